//! Downloads from a server on the loopback interface that misbehaves on purpose.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

use sha2::{Digest, Sha256};

use crate::support::{Output, Scratch, assert_mentions};

const LIST: &str = "SHA256SUMS.txt";

#[derive(Clone, Copy)]
enum Fault {
    /// The connection ends after so many bytes of the body.
    Cut(usize),
    /// It stays open and silent after so many.
    Stall(usize),
    Status(u16),
    /// Too many requests; the client is to come back after so many seconds.
    Busy(u64),
    Garbled,
    IgnoresRange,
}

#[derive(Default)]
struct State {
    files: HashMap<String, Vec<u8>>,
    /// For each file, what goes wrong at its next requests.
    faults: HashMap<String, Vec<Fault>>,
    requests: Vec<Request>,
    stalled: Vec<TcpStream>,
}

#[derive(Clone)]
struct Request {
    is_connect: bool,
    target: String,
    first_byte: usize,
    /// The version that the client has a part of.
    if_range: Option<String>,
}

struct Server {
    url: String,
    state: Arc<Mutex<State>>,
}

fn contents(name: &str) -> Vec<u8> {
    name.bytes().cycle().take(10_000).collect()
}

fn checksum(name: &str) -> String {
    Sha256::digest(contents(name))
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}

impl Request {
    fn read(stream: &TcpStream) -> Self {
        let head: Vec<String> = BufReader::new(stream)
            .lines()
            .map_while(Result::ok)
            .take_while(|line| !line.is_empty())
            .collect();
        let range_start = |line: &String| {
            let line = line.to_lowercase();
            line.strip_prefix("range: bytes=")?.trim_end_matches('-').parse().ok()
        };
        Self {
            is_connect: head[0].starts_with("CONNECT"),
            target: head[0].split(' ').nth(1).unwrap().replace("%20", " "),
            first_byte: head.iter().find_map(range_start).unwrap_or(0),
            if_range: head
                .iter()
                .find_map(|line| Some(line.to_lowercase().strip_prefix("if-range: ")?.into())),
        }
    }
}

impl State {
    fn next_fault(&mut self, name: &str) -> Option<Fault> {
        let faults = self.faults.get_mut(name)?;
        (!faults.is_empty()).then(|| faults.remove(0))
    }

    /// The whole response, head and body.
    fn answer(&mut self, request: &Request, stream: &TcpStream) -> Vec<u8> {
        let name = request.target.split_once("/mitdb/1.0.0/").map_or("", |(_, name)| name);
        let fault = self.next_fault(name);
        let tag = format!("\"{}\"", self.files.get(name).map_or(0, Vec::len));
        let has_changed = request.if_range.as_ref().is_some_and(|known| *known != tag);
        let from = if has_changed || matches!(fault, Some(Fault::IgnoresRange)) {
            0
        } else {
            request.first_byte
        };
        let (status, mut body) = match (self.files.get(name), fault) {
            (None, _) => (404, Vec::new()),
            (_, Some(Fault::Status(status))) => (status, Vec::new()),
            (_, Some(Fault::Busy(_))) => (429, Vec::new()),
            (Some(file), _) if from == file.len() => (416, Vec::new()),
            (Some(file), _) => (if from > 0 { 206 } else { 200 }, file[from..].to_vec()),
        };

        let extra = match fault {
            Some(Fault::Busy(seconds)) => format!("Retry-After: {seconds}"),
            _ => format!("ETag: {tag}"),
        };
        let head = format!(
            "HTTP/1.1 {status} X\r\n{extra}\r\nContent-Length: {}\r\nConnection: close\r\n\r\n",
            body.len()
        );
        match fault {
            Some(Fault::Cut(len)) => body.truncate(len),
            Some(Fault::Stall(len)) => {
                body.truncate(len);
                self.stalled.push(stream.try_clone().unwrap());
            }
            Some(Fault::Garbled) => body[0] ^= 1,
            _ => {}
        }
        [head.as_bytes(), &body].concat()
    }
}

fn serve(mut stream: TcpStream, state: &Mutex<State>) {
    let request = Request::read(&stream);
    state.lock().unwrap().requests.push(request.clone());
    // As a proxy it leads to itself, whatever is asked for.
    if request.is_connect {
        stream.write_all(b"HTTP/1.1 200 OK\r\n\r\n").unwrap();
        return serve(stream, state);
    }
    let response = state.lock().unwrap().answer(&request, &stream);
    let _ = stream.write_all(&response);
}

impl Server {
    fn new(names: &[&str], faults: &[(&str, &[Fault])]) -> Self {
        let mut state = State::default();
        let mut list = String::new();
        for &name in names {
            state.files.insert(name.into(), contents(name));
            list += &format!("{} {name}\n", checksum(name));
        }
        state.files.insert(LIST.into(), list.into());
        for &(name, faults) in faults {
            state.faults.insert(name.into(), faults.to_vec());
        }

        let state = Arc::new(Mutex::new(state));
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = Self {
            url: format!("http://{}", listener.local_addr().unwrap()),
            state: state.clone(),
        };
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                serve(stream, &state);
            }
        });
        server
    }

    fn fetch(&self, scratch: &Scratch, options: &str) -> Output {
        let arguments = format!("fetch mit-bih --base-url {}/files {options}", self.url);
        let mut command = scratch.command(arguments.split_whitespace());
        for name in ["all_proxy", "https_proxy", "http_proxy", "no_proxy"] {
            command.env_remove(name).env_remove(name.to_uppercase());
        }
        Output::of(command)
    }

    /// Where each request for a file started since this was last asked.
    fn starts(&self, name: &str) -> Vec<usize> {
        let requests = &mut self.state.lock().unwrap().requests;
        let for_file = requests.extract_if(.., |request| request.target.ends_with(name));
        for_file.map(|request| request.first_byte).collect()
    }
}

#[test]
fn cut_connections_are_resumed_and_passing_faults_retried() {
    let faults: [(&str, &[Fault]); 5] = [
        (LIST, &[Fault::Cut(70)]),
        ("100.dat", &[Fault::Cut(3000), Fault::Cut(3000), Fault::Cut(3000)]),
        ("100.hea", &[Fault::Status(503)]),
        ("101.dat", &[Fault::Garbled]),
        ("x y/102.dat", &[Fault::Cut(10), Fault::IgnoresRange]),
    ];
    let names = ["100.dat", "100.hea", "101.dat", "x y/102.dat"];
    let server = Server::new(&names, &faults);
    let scratch = Scratch::new();
    assert_mentions(
        &server.fetch(&scratch, "--retries 1").exits(0).stdout,
        &[
            "4 files fetched into mitdb",
            "Open Data Commons",
            "Moody and Mark",
            "Goldberger",
        ],
    );
    for name in names {
        assert!(scratch.read(&format!("mitdb/{name}")) == contents(name), "{name}");
    }
    assert_eq!(scratch.files("mitdb").len(), 4);
    assert_eq!(server.starts("100.dat"), [0, 3000, 6000, 9000]);
    assert_eq!(server.starts("101.dat"), [0, 0]);
    assert_eq!(server.starts(LIST), [0, 70]);

    scratch.write("mitdb/101.dat", "damaged since");
    assert_mentions(
        &server.fetch(&scratch, "").exits(0).stdout,
        &["1 files fetched", "3 were there already"],
    );
    assert!(server.starts("100.dat").is_empty());
    assert_eq!(server.starts("101.dat"), [0]);
}

#[test]
fn a_wrong_checksum_leaves_no_file_and_a_later_call_goes_on_where_one_broke_off() {
    let faults: [(&str, &[Fault]); 2] = [
        ("100.dat", &[Fault::Garbled; 2]),
        ("101.dat", &[Fault::Cut(4000), Fault::Status(403)]),
    ];
    let server = Server::new(&["100.dat", "101.dat", "102.dat"], &faults);
    let scratch = Scratch::new();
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

    let _of_the_first_call = server.starts("101.dat");
    server.fetch(&scratch, "").exits(0);
    assert_eq!(server.starts("101.dat"), [4000]);
    assert_eq!(scratch.read("mitdb/101.dat"), contents("101.dat"));
}

#[test]
fn silence_ends_a_connection_and_every_new_byte_renews_the_retries() {
    let (cut, refused) = (Fault::Cut(100), Fault::Status(502));
    let faults: [(&str, &[Fault]); 2] = [
        (LIST, &[Fault::Stall(30)]),
        ("100.dat", &[refused, cut, refused, cut, refused]),
    ];
    let server = Server::new(&["100.dat"], &faults);
    server.fetch(&Scratch::new(), "--retries 1 --timeout 1").exits(0);
    assert_eq!(server.starts(LIST), [0, 30]);
    assert_eq!(server.starts("100.dat"), [0, 0, 100, 100, 200, 200]);
}

#[test]
fn the_wait_that_a_server_asks_for_is_kept_unless_it_is_endless() {
    let faults: [(&str, &[Fault]); 3] = [
        ("100.dat", &[Fault::Busy(1)]),
        ("101.dat", &[Fault::Busy(u64::MAX)]),
        ("102.dat", &[Fault::Garbled; 9]),
    ];
    let server = Server::new(&["100.dat", "101.dat", "102.dat"], &faults);
    assert_mentions(
        &server.fetch(&Scratch::new(), "").exits(1).stderr,
        &["asks to wait 1 s; trying again in 1.0 s", "2 of 3 files are missing"],
    );
    assert_eq!(
        ["100.dat", "101.dat", "102.dat"].map(|name| server.starts(name).len()),
        [2, 1, 3]
    );
}

#[test]
fn a_later_call_takes_up_the_list_unless_it_has_changed() {
    let faults: [(&str, &[Fault]); 2] = [
        (LIST, &[Fault::Cut(30), Fault::Status(403)]),
        ("100.dat", &[Fault::Status(403); 2]),
    ];
    let server = Server::new(&["100.dat"], &faults);
    let scratch = Scratch::new();
    for _ in 0..3 {
        server.fetch(&scratch, "").exits(1);
    }
    assert_eq!(server.starts(LIST), [0, 30, 30, 73]);

    let renewed = Server::new(&["101.dat", "102.dat"], &[]);
    server.state.lock().unwrap().files = renewed.state.lock().unwrap().files.clone();
    assert_mentions(&server.fetch(&scratch, "").exits(0).stdout, &["2 files fetched"]);
    assert!(!scratch.path("mitdb/.partial").exists());
}

#[test]
fn copies_are_left_out_and_odd_names_stop_nothing() {
    let names = [
        "100.dat",
        "x_mitdb/x_108.dat",
        "mitdbdir/index.htm",
        "mitdbdir//odd",
        "notes:old",
    ];
    let server = Server::new(&names, &[]);
    let scratch = Scratch::new();
    assert_mentions(
        &server.fetch(&scratch, "").exits(0).stderr,
        &["`notes:old` is left out"],
    );
    assert_eq!(scratch.files("mitdb").len(), 1);
    server.fetch(&scratch, "--records x_mitdb/*").exits(0);
    assert!(scratch.path("mitdb/x_mitdb/x_108.dat").exists());

    let server = Server::new(&["101.dat", "../escaped"], &[]);
    server.fetch(&scratch, "--records 101").exits(0);
    assert_eq!(scratch.files("mitdb").len(), 3);
}

#[test]
fn a_list_that_leaves_the_folder_is_refused_whole() {
    let server = Server::new(&["100.dat", "../escaped"], &[]);
    let scratch = Scratch::new();
    assert_mentions(
        &server.fetch(&scratch, "").exits(1).stderr,
        &["SHA256SUMS.txt: line 2 names `../escaped`"],
    );
    assert!(!scratch.path("escaped").exists() && !scratch.path("mitdb").exists());
}

#[test]
fn a_filter_takes_whole_records_and_a_proxy_is_used() {
    let server = Server::new(&["100.dat", "100.hea", "101.dat", "a/200.dat", "LICENSE.txt"], &[]);
    let scratch = Scratch::new();
    server
        .fetch(&scratch, &format!("--records 100,2* --out some --proxy {}", server.url))
        .exits(0);
    assert_eq!(scratch.files("some").len(), 4);
    assert!(!scratch.path("some/101.dat").exists());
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
