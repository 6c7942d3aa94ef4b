//! `send`, `receive`, `revert` and `log`, as commands. All data is made up.

use pretty_assertions::assert_eq;

use crate::command::Folder;

const LENS: &str = "
params: {ward: east}
source: {columns: {beds: number}}
key: room
rules: |
  view(rooms) -> [{room, nurse, beds} for {ward: $ward, room, nurse, beds, ..} in rooms if beds < 9]
";
const ROOMS: &str = "room,ward,nurse,beds,code
10,east,Ira,2,c10
20,west,Joy,4,c20
30,east,Kai,6,c30
40,east,Lou,1,c40
";

/// A folder from which `out.csv` has been sent. Its rows are on the lines 2 to 4.
fn sent(lens: &str) -> Folder {
    let folder = Folder::new();
    folder.write("lens.yaml", lens);
    folder.write("rooms.csv", ROOMS);
    folder.run("putback send lens.yaml rooms.csv -o out.csv", 0);
    folder
}

/// Receives `out.csv` after the `sed` script `edit`, and gives what is said.
fn receive(folder: &Folder, edit: &str, flags: &str, status: i32) -> String {
    let script = format!("sed -E '{edit}' out.csv > back.csv; putback receive back.csv {flags}");
    folder.run(&script, status).concat()
}

/// The same, for a file that has to leave the source alone and say these `words`.
fn assert_stops(folder: &Folder, edit: &str, flags: &str, status: i32, words: &str) {
    let before = folder.read("rooms.csv");
    let said = receive(folder, edit, flags, status);
    assert!(said.contains(words), "{edit} should say {words}:\n{said}");
    assert_eq!(folder.read("rooms.csv"), before);
}

fn log(folder: &Folder) -> Vec<serde_json::Value> {
    serde_json::from_str(&folder.run("putback log --json", 0)[0]).unwrap()
}

fn id(entry: &serde_json::Value) -> &str {
    entry["id"].as_str().unwrap()
}

#[test]
fn a_file_that_would_be_misread_is_refused() {
    let folder = sent(LENS);
    let files = [
        ("2s/,.*/,30,Kai,6/; 3s/,.*/,10,Ira,2/", 1, "sorted without"),
        ("2s/-1,/-7,/", 1, "unknown `_row`"),
        ("2s/^[a-z]+/..\\/..\\/x/", 1, "unknown `_row`"),
        ("3s/^[a-z]+/bcdfghjk/", 1, "ids of two"),
        ("s/^[a-z]+-/bcdfghjk-/", 2, "no record"),
        ("s/^[^,]*,//", 2, "--sent ID"),
        ("3d", 1, "--absent"),
        ("2s/,10,/,30,/", 1, "key"),
        ("2s/,.*/,,,/", 1, "now empty"),
        ("2{h;s/,10,/,11,/;p;g;s/,10,/,12,/}", 1, "copied"),
        ("$a,Total,,9", 1, "total"),
        ("$a,,Max,3", 1, "empty"),
        ("$a_row,room,nurse,beds", 1, "header again"),
        ("4s/ou,1$//", 1, "cut off"),
        ("2s/Ira/#N\\/A/", 1, "#N/A"),
        ("1s/nurse/carer/", 1, "`nurse` is missing"),
    ];
    for (edit, status, words) in files {
        assert_stops(&folder, edit, "", status, words);
    }
}

#[test]
fn a_file_that_breaks_off_in_a_cell_is_refused_though_missing_rows_are_to_be_deleted() {
    let folder = sent(LENS);
    folder.write("rooms.csv", &ROOMS.replace("Kai,6", "Kai,6.5"));
    let script =
        "putback send lens.yaml rooms.csv -o out.csv; head -n 3 out.csv | head -c -3 > back.csv
        putback receive back.csv --absent delete";
    let said = folder.run(script, 1).concat();
    assert!(said.contains("cut off"), "{said}");
}

#[test]
fn a_short_last_row_is_not_cut_off_among_other_short_rows() {
    let folder = Folder::new();
    folder.write("lens.yaml", "key: id\nrules: 'view(rs) -> rs'");
    folder.write("rooms.csv", "id,note\na,\nb,\nc,x\nd,gone\n");
    folder.run("putback send lens.yaml rooms.csv -o out.csv", 0);
    receive(&folder, "s/,(gone)?$//", "", 0);
    assert_eq!(folder.read("rooms.csv"), "id,note\na,\nb,\nc,x\nd,\n");
}

#[test]
fn a_send_that_fails_in_a_late_row_leaves_nothing() {
    let folder = Folder::new();
    folder.write(
        "lens.yaml",
        "source: {columns: {n: number}}\nrules: 'view(rs) -> rs'",
    );
    folder.write(
        "s.csv",
        &format!("id,n\n{}z,none\n", "abcdefgh,1\n".repeat(150_000)),
    );
    folder.run("putback send lens.yaml s.csv -o out.csv", 2);
    assert_eq!(folder.names(), ["lens.yaml", "s.csv"]);
}

#[test]
fn rows_keep_their_hidden_fields_however_they_are_renumbered() {
    let folder = sent(LENS);
    receive(
        &folder,
        "2s/,10,/,30,/; 3s/,30,/,40,/; 4s/,40,/,50,/",
        "",
        0,
    );
    let renumbered = ROOMS
        .replace("40,east", "50,east")
        .replace("30,east", "40,east")
        .replace("10,east", "30,east");
    assert_eq!(folder.read("rooms.csv"), renumbered);
}

#[test]
fn cells_that_left_their_ids_behind_are_refused_even_if_they_were_edited() {
    let edits = [
        "2s/,.*/,30,Kai,7/; 3s/,.*/,10,Ira,3/",
        "2s/,.*/,30,Kim,6/; 3s/,.*/,10,Ida,2/",
        "4s/,.*/,35,Max,3\\n,40,Lou,1/",
    ];
    for lens in [LENS, &LENS.replace("key: room", "")] {
        let folder = sent(lens);
        for edit in edits {
            assert_stops(&folder, edit, "", 1, "sorted without");
        }
    }
}

#[test]
fn rows_may_trade_some_of_their_cells() {
    for (edit, first, second) in [
        (
            "2s/,.*/,10,Kai,6/; 3s/,.*/,30,Ira,2/",
            "10,east,Kai,6,c10",
            "30,east,Ira,2,c30",
        ),
        (
            "2s/,.*/,30,Ira,3/; 3s/,.*/,10,Kai,7/",
            "30,east,Ira,3,c10",
            "10,east,Kai,7,c30",
        ),
    ] {
        for lens in [LENS, &LENS.replace("key: room", "")] {
            let folder = sent(lens);
            receive(&folder, edit, "", 0);
            let traded = ROOMS
                .replace("10,east,Ira,2,c10", first)
                .replace("30,east,Kai,6,c30", second);
            assert_eq!(folder.read("rooms.csv"), traded);
        }
    }
}

#[test]
fn taking_the_key_of_a_hidden_row_is_warned_of() {
    let said = receive(&sent(LENS), "2s/,10,/,20,/", "", 0);
    assert!(
        said.contains("rooms.csv:3: a new or renamed row has the key 20"),
        "{said}"
    );
}

#[test]
fn a_row_that_comes_back_without_its_hidden_fields_is_warned_of() {
    let folder = sent(LENS);
    folder.write("rooms.csv", &ROOMS.replace("10,east", "10,west"));
    let said = receive(&folder, "s/Ira/Ida/", "--conflict take", 0);
    assert!(
        said.contains("without the hidden fields") && said.contains("has the key 10"),
        "{said}"
    );
}

#[test]
fn a_new_row_is_shown_with_the_columns_of_the_view_alone() {
    let said = receive(&sent(LENS), "$a,50,Max,3", "--json", 0);
    assert!(said.contains("Max") && !said.contains("_row"), "{said}");
}

#[test]
fn a_row_whose_id_was_cleared_is_known_by_its_key() {
    let folder = sent(LENS);
    receive(&folder, "2s/^[^,]*,10,Ira/,10,Ida/", "--absent delete", 0);
    assert_eq!(folder.read("rooms.csv"), ROOMS.replace("Ira", "Ida"));
}

#[test]
fn statuses_that_many_rows_share_may_change_places() {
    let folder = sent("rules: 'view(rooms) -> [{ward} for {ward, ..} in rooms]'");
    receive(&folder, "2s/east/west/; 3s/west/east/", "", 0);
    assert_eq!(
        folder.read("rooms.csv"),
        ROOMS
            .replace("10,east", "10,west")
            .replace("20,west", "20,east")
    );
}

#[test]
fn the_order_counts_only_if_someone_says_so() {
    let last_first = "2{h;d}; 4G";
    let moved = "room,ward,nurse,beds,code\n30,east,Kai,6,c30\n20,west,Joy,4,c20\n40,east,Lou,1,c40\n10,east,Ira,2,c10\n";
    let follows = format!("{LENS}put: {{order: follow}}");
    for (lens, flags, result) in [
        (LENS, "", ROOMS),
        (LENS, "--order follow", moved),
        (&follows, "", moved),
    ] {
        let folder = sent(lens);
        for _ in 0..2 {
            receive(&folder, last_first, flags, 0);
            assert_eq!(folder.read("rooms.csv"), result);
        }
    }
}

#[test]
fn a_file_without_ids_is_paired_as_by_put() {
    let folder = sent(LENS);
    let flags = format!("--sent {}", id(&log(&folder)[0]));
    let edit = "s/^[^,]*,//; s/Kai/Kim/; $a50,Max,3";
    for _ in 0..2 {
        receive(&folder, edit, &flags, 0);
        assert_eq!(
            folder.read("rooms.csv"),
            ROOMS.replace("Kai", "Kim") + "50,east,Max,3,\n"
        );
    }
    assert_stops(
        &folder,
        &format!("s/,10,/,11,/; {edit}"),
        &flags,
        1,
        "--key-change",
    );
}

#[test]
fn a_later_version_changes_only_what_is_new_in_it() {
    let folder = sent(&LENS.replace("key: room", ""));
    receive(&folder, "s/Kai/Kim/; 4d; $a,50,Max,3", "--absent keep", 0);
    receive(&folder, "s/Kai/Kim/; 4s/.*/,50,Max,3/", "--absent keep", 0);
    folder.run("sed -i 's/Kim/Kit/; s/Max,3,/Max,3,c50/' rooms.csv", 0);
    receive(&folder, "s/Kai/Kim/; 4s/.*/,50,Max,5/", "", 0);
    assert_eq!(
        folder.read("rooms.csv"),
        ROOMS.replace("Kai", "Kit") + "50,east,Max,5,c50\n"
    );
}

#[test]
fn an_added_row_whose_key_changes_later_does_not_lose_its_hidden_fields() {
    let folder = sent(LENS);
    receive(&folder, "$a,50,Max,3", "", 0);
    folder.run("sed -i s/Max,3,/Max,3,c50/ rooms.csv", 0);
    assert_stops(&folder, "$a,51,Max,3", "--absent delete", 1, "--key-change");
    receive(&folder, "$a,51,Max,3", "--key-change rename", 0);
    assert_eq!(
        folder.read("rooms.csv"),
        ROOMS.to_owned() + "51,east,Max,3,c50\n"
    );
}

#[test]
fn an_older_copy_is_warned_of_and_brings_back_no_row_without_its_hidden_fields() {
    let folder = sent(LENS);
    receive(&folder, "s/Kai/Kim/", "", 0);
    assert!(receive(&folder, "", "--dry-run", 0).contains("takes back"));
    receive(&folder, "2d", "--absent delete", 0);
    assert_stops(&folder, "", "", 1, "putback revert");
}

#[test]
fn a_reply_can_be_mended_and_tells_nothing_hidden() {
    let folder = sent(&LENS.replace(
        "beds, ..} in rooms if beds < 9",
        "beds, code, ..} in rooms if beds < 9 or code == \"\"",
    ));
    let edit = "1s/$/,why/; 2s/,2$/,12,=more/; 3s/,6$/,six/; 4s/Lou/Lee/";
    let account = receive(&folder, edit, "--refused skip --reply reply.xlsx --json", 1);
    assert!(
        account.contains("\"written\": true") && account.contains("\"text\": \"=more\""),
        "{account}"
    );
    assert_eq!(folder.read("rooms.csv"), ROOMS.replace("Lou", "Lee"));
    let mut reply =
        zip::ZipArchive::new(std::fs::File::open(folder.0.path().join("reply.xlsx")).unwrap())
            .unwrap();
    let mut part = |name| std::io::read_to_string(reply.by_name(name).unwrap()).unwrap();
    let notes = part("xl/comments1.xml");
    assert!(
        notes.contains("ref=\"D2\"") && notes.contains("ref=\"D3\"") && !notes.contains("c10"),
        "{notes}"
    );
    assert!(!part("xl/worksheets/sheet1.xml").contains("<f>"));
    assert!(folder.run("putback receive reply.xlsx", 1)[1].contains("2 problems"));
}

#[test]
fn a_refused_deletion_is_skipped_like_any_other_row() {
    let folder = sent(LENS);
    folder.write("rooms.csv", &ROOMS.replace("Ira", "Ida"));
    receive(&folder, "2,3d", "--absent delete --refused skip", 1);
    assert_eq!(
        folder.read("rooms.csv"),
        ROOMS
            .replace("Ira", "Ida")
            .replace("30,east,Kai,6,c30\n", "")
    );
}

#[test]
fn a_handout_outlives_its_lens_file_and_moves_with_its_folder() {
    let folder = sent(LENS);
    folder.run("sed s/Kai/Kim/ out.csv > back.csv; rm lens.yaml; mkdir -p new/inbox; mv .putback rooms.csv new; cd new/inbox; putback receive ../../back.csv", 0);
    assert_eq!(folder.read("new/rooms.csv"), ROOMS.replace("Kai", "Kim"));
    let [_, said] = folder.run(
        "cd new; mv rooms.csv all.csv; sed s/Ira/Ida/ ../back.csv > b.csv; putback receive b.csv",
        2,
    );
    assert!(said.contains("rooms.csv has been moved"), "{said}");
    folder.run("cd new; putback receive b.csv all.csv", 0);
    assert_eq!(
        folder.read("new/all.csv"),
        ROOMS.replace("Kai", "Kim").replace("Ira", "Ida")
    );
}

#[test]
fn the_store_is_private_and_holds_no_more_than_the_view() {
    let folder = sent(LENS);
    folder.write(
        "rooms.csv",
        &ROOMS.replace(",c", &format!(",{}", "c".repeat(100_000))),
    );
    folder.run("putback send lens.yaml rooms.csv -o out.csv", 0);
    receive(&folder, "2,$s/[0-9]$/8/", "", 0);
    let [size, _] = folder.run("cat .putback/* | wc -c", 0);
    assert!(size.trim().parse::<usize>().unwrap() < 10_000, "{size}");
    assert_eq!(
        folder.run("find .putback -perm /077; cat .putback/.gitignore", 0)[0],
        "*\n"
    );
}

#[test]
fn a_record_that_cannot_be_trusted_stops_everything() {
    let harms = [
        ("sed -i s/Ira/Ina/ .putback/sent-*", "damaged"),
        ("truncate -s 40 .putback/write-*", "damaged"),
        (
            "sed -i 's/\"version\":1/\"version\":2/' .putback/sent-*",
            "newer putback",
        ),
        ("echo 2 > .putback/version", "newer putback"),
        (": > .putback/version", "delete that file"),
        ("rm .putback/sent-*", "no record"),
        ("rm -r .putback", "no record"),
    ];
    for (harm, words) in harms {
        let folder = sent(LENS);
        receive(&folder, "s/Kai/Kim/", "", 0);
        folder.run(harm, 0);
        assert_stops(&folder, "s/Lou/Lee/", "", 2, words);
    }
}

#[test]
fn revert_keeps_later_changes_to_other_rows_and_refuses_those_to_the_same() {
    let folder = sent(LENS);
    receive(&folder, "s/Ira/Ida/; 3d", "--absent delete", 0);
    receive(&folder, "s/Ira/Ida/; 3d; s/Lou/Lee/", "", 0);
    let first = id(&log(&folder)[1]).to_owned();
    let after = folder.read("rooms.csv");
    for clash in [
        after.replace("c10", "c11"),
        after.clone() + "30,east,Max,3,c31\n",
    ] {
        folder.write("rooms.csv", &clash);
        folder.run(&format!("putback revert {first}"), 1);
        assert_eq!(folder.read("rooms.csv"), clash);
    }
    folder.write("rooms.csv", &after.replace("Joy", "Jo"));
    folder.run(&format!("putback revert {first}"), 0);
    assert_eq!(
        folder.read("rooms.csv"),
        ROOMS.replace("Joy", "Jo").replace("Lou", "Lee")
    );
    folder.run("putback revert", 0);
    assert_eq!(folder.read("rooms.csv"), ROOMS.replace("Joy", "Jo"));
    folder.run("putback revert", 2);
}

#[test]
fn a_forgotten_write_is_not_received_twice() {
    let folder = sent(&LENS.replace("key: room", ""));
    receive(&folder, "$a,50,Max,3", "", 0);
    let entries = log(&folder);
    folder.run(
        &format!("putback log --forget {}; ! putback revert", id(&entries[1])),
        0,
    );
    assert_stops(&folder, "$a,50,Max,3", "", 0, "0 inserted");
    folder.run(&format!("putback log --forget {}", id(&entries[0])), 0);
    assert_eq!(folder.run("ls .putback", 0)[0], "lock\nversion\n");
}

/// Each script leaves what a kill leaves between two steps of a write or a revert.
#[test]
fn a_write_that_was_cut_short_is_settled_by_the_next_command() {
    let rename = |from: &str, to: &str| {
        format!("for f in .putback/*.{from}; do mv $f ${{f%{from}}}{to}; done")
    };
    let kills = [
        rename("done", "started"),
        rename("done", "started") + "; cp old.csv rooms.csv",
        rename("done", "reverting"),
        rename("done", "reverting") + "; cp old.csv rooms.csv",
    ];
    for (kill, meanwhile) in kills.iter().flat_map(|kill| [(kill, "Joy"), (kill, "Jo")]) {
        let folder = sent(&LENS.replace("key: room", ""));
        folder.write("old.csv", ROOMS);
        receive(&folder, "$a,50,Max,3", "", 0);
        folder.run(
            &format!("{kill}; sed -i s/Joy/{meanwhile}/ rooms.csv; touch .putback/unfinished-x"),
            0,
        );
        let rooms = ROOMS.replace("Joy", meanwhile);
        receive(&folder, "$a,50,Max,3", "", 0);
        assert_eq!(
            folder.read("rooms.csv"),
            rooms.clone() + "50,east,Max,3,\n",
            "{kill}"
        );
        folder.run("putback revert && ! ls .putback/unfinished-*", 0);
        assert_eq!(folder.read("rooms.csv"), rooms, "{kill}");
    }
}

#[test]
fn a_receive_that_is_killed_at_any_time_can_be_repeated_and_reverted() {
    let folder = sent(&LENS.replace("key: room", ""));
    folder.run("echo ,50,Max,3 >> out.csv", 0);
    let new = ROOMS.to_owned() + "50,east,Max,3,\n";
    for milliseconds in (0..40).step_by(2) {
        let mut script = folder.script("exec putback receive out.csv 2>/dev/null");
        let mut child = script.spawn().unwrap();
        std::thread::sleep(std::time::Duration::from_millis(milliseconds));
        child.kill().and_then(|()| child.wait()).unwrap();
        assert!([ROOMS, &new].contains(&&*folder.read("rooms.csv")));
        folder.run("putback receive out.csv", 0);
        assert_eq!(folder.read("rooms.csv"), new);
        folder.run("putback revert", 0);
        assert_eq!(folder.read("rooms.csv"), ROOMS);
    }
}

/// The records were written in the first format, and are never to be written again.
#[test]
fn records_of_the_first_format_still_work() {
    let folder = Folder::new();
    let stored = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored/handout-1");
    folder.run(&format!("cp -R '{stored}'/* . && mv records .putback"), 0);
    let before = folder.read("before.json");
    folder.run(
        "sed -i s/Yara/Yasmin/ crews.json; sed -i s/,5$/,6/ back.csv; putback receive back.csv",
        0,
    );
    assert_eq!(
        folder.read("crews.json").matches("\"shifts\": 6").count(),
        1
    );
    folder.run("putback revert && putback revert", 0);
    assert_eq!(folder.read("crews.json"), before.replace("Yara", "Yasmin"));
}

#[test]
fn revert_finds_its_rows_among_twins_and_changed_neighbours() {
    let lens = "rules: 'view(os) -> [{order, sku, n} for {order, items, ..} in os for {sku, n, ..} in items]'";
    let order = |number: u32, items: &str| format!(r#"{{"order":{number},"items":[{items}]}}"#);
    let [one, two, other] = [
        r#"{"sku":"a","n":1}"#,
        r#"{"sku":"a","n":2}"#,
        r#"{"sku":"b","n":1}"#,
    ];
    let all = format!("{one},{other},{}", other.replace('b', "c"));
    let source = format!("[{},{},{}]", order(1, two), order(2, one), order(3, &all));
    let folder = Folder::new();
    folder.write("lens.yaml", lens);
    folder.write("s.json", &source);
    folder.run("putback send lens.yaml s.json -o out.csv; sed -i '3s/1$/2/; /,b,/d' out.csv; putback receive out.csv --absent delete", 0);
    let later = |text: &str| {
        let edited = text
            .replace(r#""n":1},{"sku""#, r#""n":7},{"sku""#)
            .replace(r#""c""#, r#""d""#);
        format!("[{},{}", order(0, two), &edited[1..])
    };
    folder.write("s.json", &later(&folder.read("s.json")));
    folder.run("putback revert", 0);
    assert_eq!(
        folder.read("s.json"),
        later(&source).replace(r#""b","n":7"#, r#""b","n":1"#)
    );
}

#[test]
fn revert_brings_a_row_back_though_its_neighbours_are_gone() {
    let cases = [
        ("4d", "/^30,/d", vec!["10", "20", "40"]),
        ("2d", "/^20,/d", vec!["10", "30", "40"]),
        ("3d", "/^[24]0,/d", vec!["10", "30"]),
        ("4d", "2,$d", vec!["40"]),
    ];
    for (ours, theirs, rooms) in cases {
        let folder = sent(LENS);
        receive(&folder, ours, "--absent delete", 0);
        folder.run(&format!("sed -i '{theirs}' rooms.csv; putback revert"), 0);
        let is_left = |line: &&str| line.starts_with("room") || rooms.contains(&&line[..2]);
        let expected: String = ROOMS.split_inclusive('\n').filter(is_left).collect();
        assert_eq!(folder.read("rooms.csv"), expected, "{ours}, {theirs}");
    }
}

#[test]
fn revert_puts_no_old_row_under_other_columns_or_separators() {
    for theirs in [
        "s/,/;/g",
        "s/,/\\t/g",
        "1s/nurse,beds,code/code,beds,nurse/; 2,$d",
        "s/$/,more/",
    ] {
        let folder = sent(LENS);
        receive(&folder, "3d", "--absent delete", 0);
        folder.run(&format!("sed -i '{theirs}' rooms.csv"), 0);
        let before = folder.read("rooms.csv");
        let said = folder.run("putback revert", 1).concat();
        assert!(
            said.contains("other columns or another separator"),
            "{theirs}: {said}"
        );
        assert_eq!(folder.read("rooms.csv"), before);
    }
}

/// The way back is worked out piece by piece, from a source that is never held whole.
#[test]
fn a_write_to_a_large_source_is_reverted_after_others_have_changed_it() {
    type Row = fn(usize) -> String;
    let formats: [(&str, &str, Row); 2] = [
        ("s.csv", "id,n,pad\n", |id| {
            format!("k{id},v{id},{id:é>40}\n")
        }),
        ("s.jsonl", "", |id| {
            format!("{{\"id\":\"k{id}\",\"n\":\"v{id}\",\"pad\":\"{id:é>30}\"}}\n")
        }),
    ];
    for (name, header, row) in formats {
        let source = header.to_owned() + &(0..20_000).map(row).collect::<String>();
        let folder = Folder::new();
        folder.write(
            "lens.yaml",
            "key: id\nrules: 'view(rs) -> [{id, n} for {id, n, ..} in rs]'",
        );
        folder.write(name, &source);
        folder.run(&format!("putback send lens.yaml {name} -o out.csv"), 0);
        folder.run("sed -i '/,k12345,/d; s/,v[0-9]*000$/,changed/' out.csv; putback receive out.csv --absent delete", 0);
        let written = folder.read(name);
        assert_eq!(written.matches("changed").count(), 19);
        assert!(!written.contains("k12345"));

        let later = |text: &str| text.replace(&row(7), "").replace("v19999", "theirs");
        folder.write(name, &later(&written));
        folder.run("putback revert", 0);
        assert!(folder.read(name) == later(&source), "{name}");
    }
}

#[test]
fn receives_at_once_lose_nothing_and_insert_nothing_twice() {
    let folder = sent(&LENS.replace("key: room", ""));
    let script = "putback send lens.yaml rooms.csv -p ward=west -o west.csv; sed -i s/Joy/Jo/ west.csv; echo ,50,Max,3 >> out.csv
        for f in out out west out; do (putback receive $f.csv || touch failed) & done; wait; ! ls failed";
    folder.run(script, 0);
    assert_eq!(
        folder.read("rooms.csv"),
        ROOMS.replace("Joy", "Jo") + "50,east,Max,3,\n"
    );
}

/// What a command shows on a terminal on which `answers` are typed.
#[cfg(target_os = "linux")]
fn on_terminal(folder: &Folder, command: &str, answers: &str, status: i32) -> String {
    let script = format!("printf '{answers}' | NO_COLOR=1 script -qec '{command}' /dev/null");
    folder.run(&script, status)[0].replace('\r', "")
}

#[test]
#[cfg(target_os = "linux")]
fn on_a_terminal_the_changes_are_shown_before_anything_is_written() {
    let folder = sent(LENS);
    folder.run(
        "sed -E '1s/$/,why/; 2s/Ira,2/Ida,2,from \\x1b[2JMay/; 3d' out.csv > back.csv",
        0,
    );
    let shown = on_terminal(&folder, "putback receive back.csv", "d\\nn\\n", 1);
    let table = "\
Row      Field      Old         New  Notes
room 10  nurse      Ira         Ida  why: from \\u{1b}[2JMay
room 30  (deleted)  30, Kai, 6
";
    assert!(
        shown.contains("Keep them, or delete them?") && shown.contains(table),
        "{shown}"
    );
    assert_eq!(folder.read("rooms.csv"), ROOMS);
    on_terminal(&folder, "putback receive back.csv", "k\\ny\\n", 0);
    assert_eq!(folder.read("rooms.csv"), ROOMS.replace("Ira", "Ida"));
}

#[test]
#[cfg(target_os = "linux")]
fn deleting_most_rows_in_place_is_asked_about_only_on_a_terminal() {
    let folder = sent(LENS);
    folder.write("v.csv", "room,nurse,beds,memo\n10,Ira,2,x\n");
    let put = "putback put lens.yaml rooms.csv --view v.csv --ignore-columns memo --in-place";
    assert!(on_terminal(&folder, put, "\\n", 1).contains("2 of the view's 3 rows"));
    assert_eq!(folder.read("rooms.csv"), ROOMS);
    assert!(folder.run(put, 0)[1].contains("--absent keep"));
    assert_eq!(folder.read("rooms.csv").lines().count(), 3);
}
