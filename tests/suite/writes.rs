//! A source is wholly old or wholly new, whatever happens, and no acknowledged edit is lost.

use std::os::unix::fs::MetadataExt;
use std::process::Stdio;
use std::time::Instant;

use pretty_assertions::assert_eq;

use crate::command::Folder;

const PUT: &str = "exec putback put lens.yaml s.csv --view v.csv --in-place";

/// A source of some megabytes and a view with one edit, and the source before and after it.
fn large() -> (Folder, String, String) {
    let (folder, padding) = (Folder::new(), "p".repeat(200));
    let old = (0..20_000).fold("id,x,pin\n".to_owned(), |all, id| {
        all + &format!("r{id},1,{padding}\n")
    });
    folder.write("s.csv", &old);
    folder.run(
        "putback get lens.yaml s.csv -o base.csv && sed s/^r7,1/r7,2/ base.csv > v.csv && sed s/^r9,1/r9,3/ base.csv > w.csv",
        0,
    );
    let new = old.replace("\nr7,1", "\nr7,2");
    (folder, old, new)
}

#[test]
fn a_put_that_is_stopped_at_any_moment_leaves_a_whole_file() {
    const MOMENTS: u32 = 30;
    let (folder, old, new) = large();
    let start = Instant::now();
    folder.run(PUT, 0);
    let (duration, names) = (start.elapsed(), folder.names());
    for (signal, moment) in ["TERM", "INT", "KILL"]
        .into_iter()
        .flat_map(|signal| (0..MOMENTS).map(move |moment| (signal, moment)))
    {
        folder.write("s.csv", &old);
        let mut put = folder.script(PUT).stderr(Stdio::null()).spawn().unwrap();
        std::thread::sleep(duration * moment / MOMENTS);
        folder.run(&format!("kill -{signal} {}", put.id()), 0);
        let (status, now) = (put.wait().unwrap(), folder.read("s.csv"));
        assert!(
            now == new || (now == old && !status.success()),
            "after {signal} at moment {moment}"
        );
        assert!(
            signal == "KILL" || folder.names() == names,
            "{signal} left {:?}",
            folder.names()
        );
    }
}

#[test]
fn a_write_that_fails_changes_nothing() {
    let (folder, old, _) = large();
    let names = folder.names();
    assert!(folder.run(&format!("ulimit -f 1000; {PUT}"), 2)[1].contains("cannot write s.csv"));
    assert!(folder.read("s.csv") == old);
    assert_eq!(folder.names(), names);
}

#[test]
fn two_puts_at_once_lose_no_edit() {
    let (folder, old, _) = large();
    for _ in 0..10 {
        folder.write("s.csv", &old);
        let start = |view| {
            folder
                .script(&format!("{} --base base.csv", PUT.replace("v.csv", view)))
                .stderr(Stdio::null())
                .spawn()
                .unwrap()
        };
        let succeeded =
            [start("v.csv"), start("w.csv")].map(|mut put| put.wait().unwrap().success());
        assert_eq!(
            (
                succeeded,
                ["\nr7,2", "\nr9,3"].map(|edit| folder.read("s.csv").contains(edit))
            ),
            ([true; 2], [true; 2])
        );
    }
}

#[test]
fn a_source_that_changed_meanwhile_is_not_overwritten() {
    let folder = Folder::new();
    let (lens, source) = (
        putback::Lens::load(folder.0.path().join("lens.yaml")).unwrap(),
        [putback::Input::path(folder.0.path().join("s.csv"))],
    );
    let [first, second] = ["id,x\na,5\nb,2\n", "id,x\na,1\nb,6\n"].map(|view| {
        lens.put(
            &source,
            &putback::Input::bytes("v.csv", view),
            &Default::default(),
        )
        .unwrap()
    });
    first.commit().unwrap();
    assert_eq!(
        second.commit().unwrap_err().kind(),
        putback::ErrorKind::SourceChanged
    );
    assert_eq!(folder.read("s.csv"), "id,x,pin\na,5,p\nb,2,q\n");
}

#[test]
#[cfg(target_os = "linux")]
fn attributes_and_the_access_list_survive_and_none_is_inherited() {
    const LIST: &str = "system.posix_acl_access";
    // In the kernel's layout: the owner and user 4321 may read and write, the group and others nothing.
    let entries: [(u16, u16, u32); 5] = [
        (0x01, 6, !0),
        (0x02, 6, 4321),
        (0x04, 0, !0),
        (0x10, 6, !0),
        (0x20, 0, !0),
    ];
    let entries = entries.map(|(tag, rights, id)| {
        [
            &tag.to_le_bytes()[..],
            &rights.to_le_bytes(),
            &id.to_le_bytes(),
        ]
        .concat()
    });
    let list = [2u32.to_le_bytes().to_vec(), entries.concat()].concat();
    let folder = Folder::new();
    let source = folder.0.path().join("s.csv");
    if let Err(error) = xattr::set(&source, "user.tag", b"red").and(xattr::set(
        folder.0.path(),
        "system.posix_acl_default",
        &list,
    )) {
        return assert_eq!(error.kind(), std::io::ErrorKind::Unsupported);
    }
    for (view, list) in [("id,x\nb,2\n", None), ("id,x\nb,3\n", Some(list))] {
        list.iter()
            .for_each(|list| xattr::set(&source, LIST, list).unwrap());
        let before = std::fs::metadata(&source).unwrap().ino();
        folder.write("v.csv", view);
        folder.run(PUT, 0);
        assert_ne!(std::fs::metadata(&source).unwrap().ino(), before);
        assert_eq!(
            xattr::get(&source, "user.tag").unwrap().as_deref(),
            Some(&b"red"[..])
        );
        assert_eq!(xattr::get(&source, LIST).unwrap(), list);
    }
}

#[test]
fn modes_and_links_survive_and_an_unchanged_file_is_untouched() {
    let folder = Folder::new();
    folder.run("mv s.csv real.csv && ln -s real.csv s.csv && chmod 640 real.csv && putback get lens.yaml s.csv -o v.csv", 0);
    let real = || std::fs::metadata(folder.0.path().join("real.csv")).unwrap();
    let before = real();
    folder.run(PUT, 0);
    assert_eq!(
        (real().ino(), real().mtime_nsec()),
        (before.ino(), before.mtime_nsec())
    );
    folder.write("v.csv", "id,x\nb,2\n");
    folder.run(PUT, 0);
    assert_eq!(
        (real().mode() & 0o777, folder.read("real.csv")),
        (0o640, "id,x,pin\nb,2,q\n".to_owned())
    );
    assert!(folder.0.path().join("s.csv").is_symlink());
    assert!(folder.run("putback get lens.yaml s.csv -o real.csv", 2)[1].contains("overwrite"));
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs `setpriv` from util-linux"]
fn a_read_only_folder_is_named_as_the_cause() {
    let folder = Folder::new();
    folder.write("v.csv", "id,x\nb,2\n");
    // Root may write anywhere, unless it gives that right up.
    let script = "[ $(id -u) = 0 ] && plainly='setpriv --bounding-set -dac_override --inh-caps -dac_override'
        chmod a-w .; $plainly putback put lens.yaml s.csv --view v.csv --in-place; status=$?; chmod u+w .; exit $status";
    let [_, said] = folder.run(script, 2);
    assert!(
        said.contains("the folder") && said.contains("is read-only"),
        "{said}"
    );
}
