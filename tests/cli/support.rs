use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::{Duration, Instant};

/// An optimised build can stand in for that of the tests, and runs them several times as fast.
pub fn binary() -> String {
    std::env::var("LTLCHECK_TEST_BIN").unwrap_or_else(|_| env!("CARGO_BIN_EXE_ltlcheck").into())
}

pub fn project(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

/// An empty folder to run commands in, which also takes their temporary files.
pub struct Sandbox(tempfile::TempDir);

pub struct Done {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<Output> for Done {
    fn from(output: Output) -> Self {
        let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap();
        Self { status: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }
}

impl Done {
    #[track_caller]
    pub fn exits(self, status: i32, message: &str) -> Self {
        assert!(
            self.status == Some(status) && self.err.contains(message),
            "expected {status} and `{message}`, got {:?}:\n{}",
            self.status,
            self.err
        );
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap()
    }
}

/// Splits at spaces, except within single quotes.
pub fn words(line: &str) -> Vec<String> {
    let split = |(number, part): (usize, &str)| match number % 2 {
        0 => part.split_whitespace().map(str::to_owned).collect(),
        _ => vec![part.to_owned()],
    };
    line.split('\'').enumerate().flat_map(split).collect()
}

impl Sandbox {
    pub fn new() -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        std::fs::create_dir(sandbox.path("tmp")).unwrap();
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn list(&self, folder: &str) -> Vec<String> {
        let entries = std::fs::read_dir(self.path(folder)).into_iter().flatten();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn copy_in(&self, from: &str, to: &str) {
        match std::fs::read_dir(from) {
            Ok(entries) => entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).for_each(|name| {
                self.copy_in(&format!("{from}/{name}"), &format!("{to}/{name}"));
            }),
            Err(_) => drop(self.write(to, std::fs::read(from).unwrap())),
        }
    }

    pub fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env("TMPDIR", self.path("tmp"));
        command
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = self.program(&binary());
        command.args(words(line));
        command
    }

    pub fn run(&self, line: &str) -> Done {
        self.command(line).output().unwrap().into()
    }

    /// With `ltlcheck` on the PATH.
    pub fn shell(&self, script: &str) -> Done {
        let path = format!("{}:{}", Path::new(&binary()).parent().unwrap().display(), std::env::var("PATH").unwrap());
        self.program("sh").args(["-ec", script]).env("PATH", path).output().unwrap().into()
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        self.run(&format!("{line} --json")).exits(0, "").json()
    }

    /// The fraction that `check` gives.
    #[track_caller]
    pub fn exact(&self, arguments: &str) -> String {
        self.json(&format!("check {arguments} --exact"))["results"][0]["exact"].as_str().unwrap().to_owned()
    }
}

/// For JSON that is the same but for its timings.
pub fn untimed(text: &str) -> String {
    text.lines().filter(|line| !line.contains("seconds")).collect()
}

/// The deadline only keeps a broken test from hanging.
#[track_caller]
pub fn wait_until(mut condition: impl FnMut() -> bool) {
    let began = Instant::now();
    while !condition() {
        assert!(began.elapsed() < Duration::from_secs(120), "it never happened");
        std::thread::sleep(Duration::from_millis(2));
    }
}

#[cfg(unix)]
pub fn press_ctrl_c(child: &std::process::Child) {
    // SAFETY: it takes no pointer, and the process is our own child.
    assert_eq!(unsafe { libc::kill(child.id() as libc::pid_t, libc::SIGINT) }, 0);
}
