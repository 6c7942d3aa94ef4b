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
