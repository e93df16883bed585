//! Every way of writing a file treats the one that it replaces alike.
#![cfg(unix)]

use crate::common::program::{Sandbox, pump_csv};
use fisvdd::{Detector, ErrorKind, Model};
use std::{
    fs,
    os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink},
};

const COMMANDS: [&str; 3] = ["train rows.csv -o", "score bare rows.csv --plot", "export bare --libsvm"];

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("rows.csv", pump_csv(1, 150, 999));
    sandbox.succeed("train rows.csv -o bare --raw --sigma 20");
    sandbox
}

/// Gives `check` a fresh folder and a way to write to a name in it, for each way that there is.
fn for_each_writer(check: impl Fn(&Sandbox, &dyn Fn(&str))) {
    for command in COMMANDS {
        let sandbox = sandbox();
        check(&sandbox, &|name| drop(sandbox.succeed(&format!("{command} {name}"))));
    }
    let [first, second] = [(); 2].map(|()| Sandbox::new());
    check(&first, &|name| Model::new(1, 1.0).unwrap().save(first.path(name)).unwrap());
    check(&second, &|name| Detector::new(1).unwrap().save(second.path(name)).unwrap());
}

#[test]
fn owner_group_and_mode_are_kept() {
    for_each_writer(|sandbox, write| {
        let path = sandbox.path("out");
        for mode in [0o600, 0o664, 0o2750] {
            sandbox.write("out", "old");
            // Only root can give a file away. For anyone else, the mode is what is tested.
            let _ = chown(&path, Some(1234), Some(5678));
            fs::set_permissions(&path, fs::Permissions::from_mode(mode)).unwrap();
            let identity = || fs::metadata(&path).map(|it| (it.uid(), it.gid(), it.mode())).unwrap();
            let before = identity();
            write("out");
            assert_eq!(identity(), before);
            assert!(sandbox.read("out").len() > 100);
        }
    });
}

#[test]
fn links_are_followed_even_to_a_file_that_is_not_there_yet() {
    for_each_writer(|sandbox, write| {
        fs::create_dir(sandbox.path("deep")).unwrap();
        symlink("deep/second", sandbox.path("first")).unwrap();
        symlink("target", sandbox.path("deep/second")).unwrap();
        for _ in ["dangling", "whole"] {
            write("first");
            assert!(sandbox.path("first").is_symlink() && sandbox.path("deep/second").is_symlink());
            assert!(sandbox.read("deep/target").len() > 100);
            sandbox.write("deep/target", "old");
        }
        assert_eq!(fs::read_dir(sandbox.path("deep")).unwrap().count(), 2);
    });
}

#[test]
fn a_dash_or_a_link_to_standard_output_writes_there() {
    let sandbox = sandbox();
    symlink("/dev/fd/1", sandbox.path("link")).unwrap();
    for command in COMMANDS {
        sandbox.succeed(&format!("{command} file"));
        for name in ["-", "link"] {
            let words = format!("{command} {name}");
            assert!(sandbox.command(&words).output().unwrap().stdout == sandbox.read("file"), "{words}");
            sandbox.write("log", "earlier\n");
            let log = fs::File::options().append(true).open(sandbox.path("log")).unwrap();
            assert!(sandbox.command(&words).stdout(log).output().unwrap().status.success());
            assert!(sandbox.read("log") == [b"earlier\n", &sandbox.read("file")[..]].concat(), "{words}");
        }
    }
    assert!(sandbox.path("link").is_symlink() && !sandbox.path("-").exists());
}

#[test]
fn a_named_pipe_is_written_to() {
    let sandbox = sandbox();
    assert!(std::process::Command::new("mkfifo").arg(sandbox.path("pipe")).status().unwrap().success());
    let pipe = sandbox.path("pipe");
    let reader = std::thread::spawn(|| fs::read(pipe).unwrap());
    sandbox.succeed("export bare --libsvm pipe");
    assert!(reader.join().unwrap().starts_with(b"svm_type") && !sandbox.path("pipe").is_file());
}

#[test]
fn what_cannot_be_written_is_named_and_left_alone() {
    let (sandbox, model) = (sandbox(), Model::new(1, 1.0).unwrap());
    symlink("loop", sandbox.path("loop")).unwrap();
    symlink("nowhere/file", sandbox.path("astray")).unwrap();
    for (name, cause) in [("loop", "links"), ("astray", "folder"), (".", "regular")] {
        COMMANDS.iter().for_each(|command| sandbox.refuse(&format!("{command} {name}"), &[name, cause]));
        assert_eq!(model.save(sandbox.path(name)).unwrap_err().kind(), ErrorKind::Io);
    }
    assert!(sandbox.path("loop").is_symlink() && sandbox.path("astray").is_symlink());
    assert_eq!(fs::read_dir(sandbox.path(".")).unwrap().count(), 4);
}
