//! Views that go through a spreadsheet.

use pretty_assertions::assert_eq;

use crate::command::Folder;

const SOURCE: &str = "code,long,day,name,note,n,pin
007,123456789012345678,2024-02-03,Zoë,=1+1,1.50,p
0E8,4111111111111111,2024-12-31,Ångström,\"two\r\nlines _x000D_\",12345678901234567890.5,q
";

fn folder() -> Folder {
    let folder = Folder::new();
    folder
        .write("lens.yaml", "key: code\nsource: {columns: {n: number}}\nrules: 'view(rs) -> [rest for {pin: _, ..rest} in rs]'");
    folder.write("s.csv", SOURCE);
    folder
}

const OFFICE: &str = "soffice -env:UserInstallation=file://$PWD/profile  --headless";

#[test]
fn an_xlsx_view_comes_back_unchanged() {
    let printed = folder().run(
        "putback get lens.yaml s.csv -o v.xlsx && putback put lens.yaml s.csv --view v.xlsx",
        0,
    );
    assert_eq!(printed, [SOURCE, "0 edited, 0 inserted, 0 deleted\n"]);
}

#[test]
#[ignore = "needs LibreOffice"]
fn an_xlsx_view_survives_libreoffice() {
    let folder = folder();
    folder.run(&format!("putback get lens.yaml s.csv -o v.xlsx && {OFFICE} --convert-to xlsx --outdir saved v.xlsx"), 0);
    assert_eq!(
        folder.run("putback put lens.yaml s.csv --view saved/v.xlsx", 0)[0],
        SOURCE
    );
}

#[test]
#[ignore = "needs LibreOffice"]
fn each_cell_that_libreoffice_damages_in_a_csv_view_is_named() {
    let folder = folder();
    let utf8 = "44,34,76";
    folder.run(&format!("putback get lens.yaml s.csv -o v.csv && {OFFICE} --infilter=CSV:{utf8} --convert-to 'csv:Text - txt - csv (StarCalc):{utf8}' --outdir saved v.csv"), 0);
    let [_, said] = folder.run("putback put lens.yaml s.csv --view saved/v.csv", 1);
    for damaged in [
        "\"007\"",
        "\"0E8\"",
        "\"123456789012345678\"",
        "\"=1+1\"",
        "12345678901234567890.5",
    ] {
        assert!(
            said.contains(&format!("{damaged} changed to")),
            "{damaged}:\n{said}"
        );
    }
    assert_eq!(
        folder.run(
            "putback put lens.yaml s.csv --view saved/v.csv --respelled keep",
            0
        )[0],
        SOURCE
    );
}

#[test]
#[ignore = "needs LibreOffice"]
fn no_cell_of_a_handout_is_changed_by_libreoffice() {
    const CSV: &str = "'csv:Text - txt - csv (StarCalc):44,34,76'";
    let folder = folder();
    let special =
        "1/2,$12345.678912,(6.97),12.3456%,38:30,,r\n@kim,1:02.5,03/04/1850,true,'=x,0.10,s\n";
    let source = SOURCE.to_owned() + special;
    folder.write("s.csv", &source);
    folder.run(
        "putback send lens.yaml s.csv -o a.xlsx && putback send lens.yaml s.csv -o b.csv",
        0,
    );
    let receive = |file: &str, flags: &str, status: i32| {
        folder.run(&format!("putback receive saved/{file} {flags}"), status);
        assert_eq!(folder.read("s.csv"), source, "{file}");
    };
    for (filter, extension) in [("xlsx", "xlsx"), (CSV, "csv")] {
        let save = format!("--convert-to {filter} --outdir saved");
        folder.run(&format!("{OFFICE} {save} a.xlsx"), 0);
        // In CSV there is no telling that a line break was not edited.
        let flags = if extension == "csv" {
            "--respelled keep"
        } else {
            ""
        };
        receive(&format!("a.{extension}"), flags, 0);
        for detects_special_numbers in [true, false] {
            let open = format!("--infilter=CSV:44,34,76,1,,1033,false,{detects_special_numbers}");
            folder.run(&format!("{OFFICE} {open} {save} b.csv"), 0);
            receive(&format!("b.{extension}"), "", 1);
            receive(&format!("b.{extension}"), "--respelled keep", 0);
        }
    }
}
