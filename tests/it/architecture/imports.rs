//! Reads which module imports which from the text of the source.

use std::collections::BTreeMap;
use std::path::Path;

/// A module or an item, from the crate's root: `["engine", "store", "Folder"]`.
pub type ItemPath = Vec<String>;

/// A path that a file names.
struct Mention {
    path: ItemPath,
    /// The name under which a `use` makes it known.
    bound_name: Option<String>,
}

/// Every source file, by its module.
#[derive(Default)]
pub struct Crate {
    words: BTreeMap<ItemPath, Vec<String>>,
}

impl Crate {
    pub fn read(source_folder: &Path) -> Self {
        let mut read = Self::default();
        read.add_folder(source_folder, &[]);
        read
    }

    /// `files` has each file's path below `src/`, and its text.
    pub fn of(files: &[(&str, &str)]) -> Self {
        let words = files.iter().map(|(file, text)| (module_of(file), words(text)));
        Self { words: words.collect() }
    }

    fn add_folder(&mut self, folder: &Path, parents: &[&str]) {
        for entry in folder.read_dir().unwrap() {
            let path = entry.unwrap().path();
            let name = path.file_name().unwrap().to_str().unwrap();
            let below_source = [parents, &[name]].concat();
            if path.is_dir() {
                self.add_folder(&path, &below_source);
            } else if name.ends_with(".rs") && !["main.rs", "tests.rs"].contains(&name) {
                let text = std::fs::read_to_string(&path).unwrap();
                self.words.insert(module_of(&below_source.join("/")), words(&text));
            }
        }
    }

    pub fn modules(&self) -> impl Iterator<Item = &ItemPath> {
        self.words.keys()
    }

    /// Each importing module with a module that defines something it names. Re-exports are seen through.
    pub fn imports(&self) -> Vec<(ItemPath, ItemPath)> {
        let mentions: BTreeMap<_, _> = self.modules().map(|module| (module, self.mentions(module))).collect();
        let mut imports = Vec::new();
        for (&module, named) in &mentions {
            for mention in named {
                let home = self.home_of(&mention.path, &mentions);
                if home != *module {
                    imports.push((module.clone(), home));
                }
            }
        }
        imports.sort();
        imports.dedup();
        imports
    }

    fn home_of(&self, path: &[String], mentions: &BTreeMap<&ItemPath, Vec<Mention>>) -> ItemPath {
        let depth = (0..=path.len())
            .rfind(|&depth| self.words.contains_key(&path[..depth]))
            .unwrap_or(0);
        let (module, rest) = (path[..depth].to_vec(), &path[depth..]);
        let named = mentions.get(&module).map_or(&[][..], Vec::as_slice);
        let is_reexport =
            |mention: &&Mention| mention.bound_name.is_some() && mention.bound_name.as_ref() == rest.first();
        match named.iter().find(is_reexport) {
            Some(reexport) if reexport.path != path[..=depth] => {
                self.home_of(&[&reexport.path, &rest[1..]].concat(), mentions)
            }
            _ => module,
        }
    }

    /// The paths in a file that start at `crate`, `super`, `self` or a submodule.
    fn mentions(&self, module: &ItemPath) -> Vec<Mention> {
        let words = &self.words[module];
        let mut mentions = Vec::new();
        let mut at = 0;
        while at + 1 < words.len() {
            let is_submodule = || self.words.contains_key(&[module, &words[at..=at]].concat());
            let is_start = ["crate", "super", "self"].contains(&words[at].as_str()) || is_submodule();
            let previous = at.checked_sub(1).map_or("", |before| words[before].as_str());
            // `pub(in crate::engine)` imports nothing.
            let is_visibility = previous == "in" && words[at - 2] == "(";
            if words[at + 1] == "::" && is_start && previous != "::" && !is_visibility {
                at = read_tree(words, at, module.clone(), previous == "use", &mut mentions);
            } else {
                at += 1;
            }
        }
        mentions
    }
}

/// Reads `a::b` or `a::{b, c::d as e}` at `at`, and returns where it ends.
fn read_tree(words: &[String], mut at: usize, mut path: ItemPath, is_use: bool, found: &mut Vec<Mention>) -> usize {
    loop {
        match words[at].as_str() {
            "{" => {
                while words[at] != "}" && words[at + 1] != "}" {
                    at = read_tree(words, at + 1, path.clone(), is_use, found);
                }
                return if words[at] == "}" { at + 1 } else { at + 2 };
            }
            "crate" => path.clear(),
            "super" => _ = path.pop(),
            "self" | "*" | "<" => {}
            name => path.push(name.to_owned()),
        }
        at += 1;
        if words[at] != "::" {
            break;
        }
        at += 1;
    }
    let mut bound_name = path.last().cloned().filter(|_| is_use);
    if is_use && words[at] == "as" {
        bound_name = Some(words[at + 1].clone());
        at += 2;
    }
    found.push(Mention { path, bound_name });
    at
}

fn module_of(file: &str) -> ItemPath {
    let parts = file.trim_end_matches(".rs").split('/');
    parts
        .filter(|part| !["mod", "lib"].contains(part))
        .map(String::from)
        .collect()
}

/// The names and signs of a file, without its comments and its unit tests, which may import anything.
fn words(text: &str) -> Vec<String> {
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap_or_default();
    let is_name = |letter: char| letter.is_alphanumeric() || letter == '_';
    let mut words = Vec::new();
    for line in code.lines().filter(|line| !line.trim_start().starts_with("//")) {
        let mut rest = line.trim_start();
        while let Some(first) = rest.chars().next() {
            let length = if is_name(first) {
                rest.find(|letter| !is_name(letter)).unwrap_or(rest.len())
            } else if rest.starts_with("::") {
                2
            } else {
                first.len_utf8()
            };
            words.push(rest[..length].to_owned());
            rest = rest[length..].trim_start();
        }
    }
    words
}
