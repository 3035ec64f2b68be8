//! Downloads from a server on the loopback interface that misbehaves on purpose.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

use sha2::{Digest, Sha256};

use crate::support::{Output, Scratch, assert_mentions};

#[derive(Clone, Copy)]
enum Fault {
    /// The connection ends after so many bytes of the body.
    Cut(usize),
    Status(u16),
    Garbled,
    IgnoresRange,
}

#[derive(Default)]
struct State {
    files: HashMap<String, Vec<u8>>,
    /// For each file, what goes wrong at its next requests.
    faults: HashMap<String, Vec<Fault>>,
    /// Each request's target and first byte.
    requests: Vec<(String, usize)>,
}

struct Server {
    url: String,
    state: Arc<Mutex<State>>,
}

fn contents(name: &str) -> Vec<u8> {
    name.bytes().cycle().take(10_000).collect()
}

fn serve(mut stream: TcpStream, state: &Mutex<State>) {
    let head: Vec<String> = BufReader::new(&stream)
        .lines()
        .map_while(Result::ok)
        .take_while(|line| !line.is_empty())
        .collect();
    let target = head[0].split(' ').nth(1).unwrap().replace("%20", " ");
    let range = head.iter().find_map(|line| {
        line.to_lowercase()
            .strip_prefix("range: bytes=")?
            .trim_end_matches('-')
            .parse()
            .ok()
    });
    state
        .lock()
        .unwrap()
        .requests
        .push((target.clone(), range.unwrap_or(0)));
    // As a proxy it leads to itself, whatever is asked for.
    if head[0].starts_with("CONNECT") {
        stream.write_all(b"HTTP/1.1 200 OK\r\n\r\n").unwrap();
        return serve(stream, state);
    }
    let mut state = state.lock().unwrap();
    let name = target.split_once("/mitdb/1.0.0/").map_or("", |own| own.1);
    let fault = state
        .faults
        .get_mut(name)
        .and_then(|faults| (!faults.is_empty()).then(|| faults.remove(0)));
    let from = range
        .filter(|_| !matches!(fault, Some(Fault::IgnoresRange)))
        .unwrap_or(0);
    let (status, mut body) = match (state.files.get(name), fault) {
        (None, _) => (404, Vec::new()),
        (_, Some(Fault::Status(status))) => (status, Vec::new()),
        (Some(file), _) => (if from > 0 { 206 } else { 200 }, file[from..].to_vec()),
    };
    let head = format!(
        "HTTP/1.1 {status} X\r\nContent-Length: {}\r\nConnection: close\r\n\r\n",
        body.len()
    );
    match fault {
        Some(Fault::Cut(len)) => body.truncate(len),
        Some(Fault::Garbled) => body[0] ^= 1,
        _ => {}
    }
    let _ = stream.write_all(&[head.as_bytes(), &body].concat());
}

impl Server {
    fn new(names: &[&str], faults: &[(&str, &[Fault])]) -> Self {
        let checksum = |name: &str| {
            Sha256::digest(contents(name))
                .iter()
                .map(|byte| format!("{byte:02x}"))
                .collect::<String>()
        };
        let list: String = names
            .iter()
            .map(|name| format!("{} {name}\n", checksum(name)))
            .collect();
        let files = names
            .iter()
            .map(|name| (name.to_string(), contents(name)))
            .chain([("SHA256SUMS.txt".into(), list.into())])
            .collect();
        let faults = faults
            .iter()
            .map(|(name, faults)| (name.to_string(), faults.to_vec()))
            .collect();
        let (listener, state) = (
            TcpListener::bind("127.0.0.1:0").unwrap(),
            Arc::new(Mutex::new(State {
                files,
                faults,
                requests: Vec::new(),
            })),
        );
        let server = Self {
            url: format!("http://{}", listener.local_addr().unwrap()),
            state: state.clone(),
        };
        std::thread::spawn(move || listener.incoming().flatten().for_each(|stream| serve(stream, &state)));
        server
    }

    fn fetch(&self, scratch: &Scratch, options: &str) -> Output {
        let arguments = format!("fetch mit-bih --base-url {}/files {options}", self.url);
        let mut command = scratch.command(arguments.split_whitespace());
        ["all_proxy", "https_proxy", "http_proxy", "no_proxy"]
            .iter()
            .for_each(|name| _ = command.env_remove(name).env_remove(name.to_uppercase()));
        Output::of(command)
    }

    /// Where each request for a file started since this was last asked.
    fn starts(&self, name: &str) -> Vec<usize> {
        self.state
            .lock()
            .unwrap()
            .requests
            .extract_if(.., |own| own.0.ends_with(name))
            .map(|own| own.1)
            .collect()
    }
}

#[test]
fn cut_connections_are_resumed_and_passing_faults_retried() {
    let faults: [(&str, &[Fault]); 5] = [
        ("SHA256SUMS.txt", &[Fault::Cut(70)]),
        ("100.dat", &[Fault::Cut(3000), Fault::Cut(3000), Fault::Cut(3000)]),
        ("100.hea", &[Fault::Status(503)]),
        ("101.dat", &[Fault::Garbled]),
        ("x y/102.dat", &[Fault::Cut(10), Fault::IgnoresRange]),
    ];
    let names: Vec<&str> = faults[1..].iter().map(|own| own.0).collect();
    let (server, scratch) = (Server::new(&names, &faults), Scratch::new());
    assert_mentions(
        &server.fetch(&scratch, "--retries 1").exits(0).stdout,
        &[
            "4 files fetched into mitdb",
            "Open Data Commons",
            "Moody and Mark",
            "Goldberger",
        ],
    );
    assert!(
        names
            .iter()
            .all(|name| scratch.read(&format!("mitdb/{name}")) == contents(name))
            && scratch.files("mitdb").len() == 4
    );
    assert_eq!(
        [server.starts("100.dat"), server.starts("101.dat")],
        [vec![0, 3000, 6000, 9000], vec![0, 0]]
    );

    scratch.write("mitdb/101.dat", "damaged since");
    assert_mentions(
        &server.fetch(&scratch, "").exits(0).stdout,
        &["1 files fetched", "3 were there already"],
    );
    assert_eq!([server.starts("100.dat"), server.starts("101.dat")], [vec![], vec![0]]);
}

#[test]
fn a_wrong_checksum_leaves_no_file_and_a_later_call_goes_on_where_one_broke_off() {
    let faults: [(&str, &[Fault]); 2] = [
        ("100.dat", &[Fault::Garbled; 2]),
        ("101.dat", &[Fault::Cut(4000), Fault::Status(403)]),
    ];
    let (server, scratch) = (Server::new(&["100.dat", "101.dat", "102.dat"], &faults), Scratch::new());
    let failed = server.fetch(&scratch, "--retries 1").exits(1);
    assert_mentions(
        &failed.stderr,
        &[
            "100.dat: its checksum is not the one in the list",
            "403",
            "2 of 3 files are missing",
        ],
    );
    assert_eq!(
        ["100.dat", "101.dat", "102.dat"].map(|name| scratch.path(&format!("mitdb/{name}")).exists()),
        [false, false, true]
    );
    server.starts("101.dat");
    server.fetch(&scratch, "").exits(0);
    assert_eq!(
        (server.starts("101.dat"), scratch.read("mitdb/101.dat")),
        (vec![4000], contents("101.dat"))
    );
}

#[test]
fn a_list_that_leaves_the_folder_is_refused_whole() {
    let (server, scratch) = (Server::new(&["100.dat", "../escaped"], &[]), Scratch::new());
    assert_mentions(
        &server.fetch(&scratch, "").exits(1).stderr,
        &["SHA256SUMS.txt: line 2 names `../escaped`"],
    );
    assert!(!scratch.path("escaped").exists() && !scratch.path("mitdb").exists());
}

#[test]
fn a_filter_takes_whole_records_and_a_proxy_is_used() {
    let (server, scratch) = (
        Server::new(&["100.dat", "100.hea", "101.dat", "a/200.dat", "LICENSE.txt"], &[]),
        Scratch::new(),
    );
    server
        .fetch(&scratch, &format!("--records 100,2* --out some --proxy {}", server.url))
        .exits(0);
    assert!(scratch.files("some").len() == 4 && !scratch.path("some/101.dat").exists());
    assert_eq!(server.starts(server.url.trim_start_matches("http://")).len(), 5);
    assert_mentions(
        &server.fetch(&scratch, "--records 999").exits(2).stderr,
        &["none of the 5 files"],
    );
}

#[test]
fn a_benchmark_without_its_data_names_the_command() {
    let scratch = Scratch::new();
    scratch.write("empty/.keep", "");
    for pipeline in [
        "mit-bih",
        "european-st-t",
        "ptb",
        "ptb-xl",
        "ludb",
        "qtdb",
        "fetal-challenge",
        "af-termination",
        "twa-challenge",
        "cpsc2021",
    ] {
        for (input, code) in [("", 2), ("--input absent", 2), ("--input empty", 1)] {
            assert_mentions(
                &scratch.ecgflow(&format!("run {pipeline} {input}")).exits(code).stderr,
                &[&format!("`ecgflow fetch {pipeline}`")],
            );
        }
    }
}
