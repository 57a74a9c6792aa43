//! Tables as people save them. Each form gives what the clean file does, or a message that names the cell.

use serde_json::Value;

use crate::common::{Folder, ask, attempt, list, names, session};

type Rows = Vec<Vec<String>>;

pub fn workbook(rows: &[&[&str]]) -> Vec<u8> {
    let mut book = rust_xlsxwriter::Workbook::new();
    book.add_worksheet()
        .set_name("Cover")
        .unwrap()
        .write(0, 0, "Nothing here")
        .unwrap();
    let sheet = book.add_worksheet().set_name("Data").unwrap();
    let date = rust_xlsxwriter::Format::new().set_num_format("d mmm yyyy");
    for (row, cells) in (2..).zip(rows) {
        for (column, &text) in (1..).zip(*cells) {
            match (
                text.parse::<f64>(),
                rust_xlsxwriter::ExcelDateTime::parse_from_str(text),
            ) {
                (Ok(number), _) => sheet.write(row, column, number),
                (_, Ok(day)) if text.len() == 10 && text.matches('-').count() == 2 => {
                    sheet.write_with_format(row, column, &day, &date)
                }
                _ => sheet.write(row, column, text),
            }
            .unwrap();
        }
    }
    book.save_to_buffer().unwrap()
}

fn rows(text: &str) -> Rows {
    text.lines()
        .map(|line| line.split('|').map(str::to_owned).collect())
        .collect()
}

fn delimited(rows: &Rows, delimiter: &str) -> String {
    let field = |cell: &String| {
        if cell.contains(delimiter) {
            format!("\"{cell}\"")
        } else {
            cell.clone()
        }
    };
    rows.iter()
        .map(|row| row.iter().map(field).collect::<Vec<_>>().join(delimiter) + "\n")
        .collect()
}

/// The ways in which one table may have been saved.
fn forms(table: &str) -> Vec<(&'static str, Vec<u8>)> {
    let clean = rows(table);
    let csv = delimited(&clean, ",");
    let each = |change: &dyn Fn(usize, usize, &str) -> String| -> Rows {
        clean
            .iter()
            .enumerate()
            .map(|(at, row)| {
                row.iter()
                    .enumerate()
                    .map(|(column, cell)| change(at, column, cell))
                    .collect()
            })
            .collect()
    };
    let figures = |change: &dyn Fn(&str) -> String| {
        each(&|at, column, cell| {
            if at > 0 && column > 0 && cell.parse::<f64>().is_ok() {
                change(cell)
            } else {
                cell.to_owned()
            }
        })
    };
    let grouped = |cell: &str| cell.replace("1234", "1,234");
    let utf16 =
        |bytes: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(bytes).collect();
    let units: Vec<String> = clean[0]
        .iter()
        .enumerate()
        .map(|(column, _)| if column == 0 { "" } else { "(audited)" }.to_owned())
        .collect();
    let borrowed: Vec<Vec<&str>> = clean
        .iter()
        .map(|row| row.iter().map(String::as_str).collect())
        .collect();
    vec![
        ("byte-order mark", format!("\u{feff}{csv}").into()),
        ("Windows line ends", csv.replace('\n', "\r\n").into()),
        ("old Mac line ends", csv.replace('\n', "\r").into()),
        (
            "UTF-16",
            utf16(
                u16::to_le_bytes,
                &format!("\u{feff}{}", delimited(&clean, "\t")),
            ),
        ),
        (
            "UTF-16, big end first and unmarked",
            utf16(u16::to_be_bytes, &csv),
        ),
        ("Windows-1252", csv.chars().map(|c| c as u8).collect()),
        ("tabs", delimited(&clean, "\t").into()),
        (
            "a declared separator",
            format!("sep=;\n{}", delimited(&clean, ";")).into(),
        ),
        (
            "decimal commas",
            delimited(
                &figures(&|cell| cell.replace('.', ",").replace("1234", "1.234")),
                ";",
            )
            .into(),
        ),
        (
            "titles and empty rows",
            format!(
                "Acme Ltd\n\"Figures, as filed\",,\n\n{}",
                csv.replace('\n', "\n,,\n")
            )
            .into(),
        ),
        (
            "a second header",
            delimited(&[&clean[..1], &[units], &clean[1..]].concat(), ",").into(),
        ),
        (
            "indents and spaces",
            delimited(&each(&|_, _, cell| format!("  {cell} ")), ",").into(),
        ),
        (
            "an empty first column",
            csv.lines()
                .map(|line| format!(",{line}\n"))
                .collect::<String>()
                .into(),
        ),
        (
            "accounting style",
            delimited(
                &figures(&|cell| {
                    cell.strip_prefix('-')
                        .map_or(format!("${}", grouped(cell)), |size| {
                            format!("({})", grouped(size))
                        })
                }),
                ",",
            )
            .into(),
        ),
        (
            "dashes for blanks",
            delimited(
                &each(&|at, _, cell| {
                    if cell.is_empty() {
                        ["-", "n/a"][at % 2]
                    } else {
                        cell
                    }
                    .to_owned()
                }),
                ",",
            )
            .into(),
        ),
        (
            "a workbook",
            workbook(&borrowed.iter().map(Vec::as_slice).collect::<Vec<_>>()),
        ),
    ]
}

fn read(bytes: impl AsRef<[u8]>, statement: &str, query: &str) -> Result<Value, String> {
    let folder = Folder::new();
    attempt(
        &mut session(""),
        &format!(
            "{}\n{query}",
            statement.replace("FILE", &folder.write("table", bytes))
        ),
    )
}

#[track_caller]
fn inputs(bytes: impl AsRef<[u8]>) -> String {
    Vec::from_iter(names(
        &read(bytes, "import FILE", "focus").unwrap()["focus"],
    ))
    .join(" ")
}

#[test]
fn every_form_of_inputs_and_of_a_statement_reads_like_the_clean_one() {
    let statement = "café_sales[2023]=1234.5 café_sales[2024]=1234567.25 net_income_loss[2023]=-1234 net_income_loss[2024]=0.5 tax[2024]=7";
    let tables = [
        (
            "name|value\nCafé sales|1234.5\nNet income (loss)|-1234\nRent|\nTax|5\nTax|7",
            "café_sales=1234.5 net_income_loss=-1234 tax=5 tax_2=7",
        ),
        (
            "name|low|high\nCafé sales|2.5|1234\nLoss|-1234|-3",
            "café_sales=[2.5, 1234] loss=[-1234, -3]",
        ),
        (
            "item|FY 2023|FY 2024\nCafé sales|1234.5|67.25\nNet income (loss)|-1234|0.5\nTax||7",
            &statement.replace("1234567", "67"),
        ),
        (
            "item|2024|2023\nCafé sales|67.25|1234.5\nNet income (loss)|0.5|-1234\nTax|7|",
            &statement.replace("1234567", "67"),
        ),
        (
            "date|Café sales|Net income (loss)|Tax\n2024-12-31|67.25|0.5|7\n2023-12-31|1234.5|-1234|",
            &statement.replace("1234567", "67"),
        ),
    ];
    for (table, wanted) in tables {
        assert_eq!(inputs(delimited(&rows(table), ",")), wanted);
        for (form, bytes) in forms(table) {
            assert_eq!(
                read(&bytes, "import FILE", "focus")
                    .map(|focus| Vec::from_iter(names(&focus["focus"])).join(" ")),
                Ok(wanted.to_owned()),
                "{form} of\n{table}"
            );
        }
    }
}

#[test]
fn every_form_of_a_catalogue_reads_like_the_clean_one() {
    let table =
        "Model|Price|Weight (kg)|Kind\nCafé|1234.5|2|big\nPlain|-3||small\nPlain|7|4.25|false";
    let wanted = read(
        delimited(&rows(table), ","),
        "choice c from FILE",
        "choices",
    )
    .unwrap();
    assert_eq!(
        list(&wanted["sets"][0]["alternatives"])
            .iter()
            .map(|row| row["name"].as_str().unwrap())
            .collect::<Vec<_>>(),
        ["Café", "Plain", "Plain (2)"]
    );
    assert_eq!(
        (
            &wanted["sets"][0]["attributes"],
            &wanted["sets"][0]["alternatives"][1]["values"][1]
        ),
        (
            &serde_json::json!(["price", "weight_kg", "kind"]),
            &Value::Null
        )
    );
    for (form, bytes) in forms(table) {
        assert_eq!(
            read(&bytes, "choice c from FILE", "choices").as_ref(),
            Ok(&wanted),
            "{form}"
        );
    }
}

#[test]
fn layouts_give_the_names_that_the_manual_says() {
    for (table, wanted) in [
        ("a,1\nb,2,3\n", "a=1 b=[2, 3]"),
        (
            "Rate,12.5%\nIn,$1.2M\n401k match,3\n",
            "_401k_match=3 in_=1200000 rate=12.5%",
        ),
        (
            "item,Q1 2024,Q2 2024\nSales,1,2\n",
            "sales[\"Q1 2024\"]=1 sales[\"Q2 2024\"]=2",
        ),
        (
            "Month,1,2,3\nSales,5,6,7\n",
            "sales[1]=5 sales[2]=6 sales[3]=7",
        ),
        (
            "year,sales\n2023,1\n2024,2\nTotal,3\n",
            "sales[2023]=1 sales[2024]=2",
        ),
        (
            "region,year,sales,cost\neast,2023,1,2\n,2024,3,\n",
            "cost[east, 2023]=2 sales[east, 2023]=1 sales[east, 2024]=3",
        ),
        (
            "item,region,2023,2024\nSales,east,1,2\n",
            "sales[east, 2023]=1 sales[east, 2024]=2",
        ),
        (
            "name,year,value\nSales,2023,1\nSales,2024,2\n",
            "sales[2023]=1 sales[2024]=2",
        ),
        (
            ",2023,,2024,\n,H1,H2,H1,H2\nSales,1,2,3,4\n",
            "sales[\"2023 H1\"]=1 sales[\"2023 H2\"]=2 sales[\"2024 H1\"]=3 sales[\"2024 H2\"]=4",
        ),
        (
            "item,Note,2023,2024,Change,Comment\nAssets,,,,,\nCash,4,1,2,100%,see 3\n",
            "cash[2023]=1 cash[2024]=2",
        ),
        (
            ",,2023,2024\nSales,,1,2\n,Exports,3,4\n",
            "exports[2023]=3 exports[2024]=4 sales[2023]=1 sales[2024]=2",
        ),
        (
            "item,2023,2024\nUnits,2000,2001\nPrice,3,4\n",
            "price[2023]=3 price[2024]=4 units[2023]=2000 units[2024]=2001",
        ),
        (
            "name,value\nStart year,2024\nUnits,2000\n",
            "start_year=2024 units=2000",
        ),
        (
            "name,value,note\nRent,5,as of 2024\nWages,7,3\n",
            "rent=5 wages=7",
        ),
        ("size,cost\n10,５\n20,7\n", "cost[10]=5 cost[20]=7"),
        ("item,FY23,FY24\nSales,1,2\n", "sales[2023]=1 sales[2024]=2"),
        (
            "item,Actual,Budget\nSales,1,2\n",
            "sales[Actual]=1 sales[Budget]=2",
        ),
    ] {
        assert_eq!(inputs(table), wanted, "{table}");
    }
}

#[test]
fn what_is_ambiguous_is_refused_with_its_cell() {
    for (table, words) in [
        ("name;value\na;1,234\n", "B2"),
        ("name;value\na;1,5\nb;2.5\n", "B3"),
        ("name,value\na,1,234\n", "B2"),
        ("name,value\na,1\nb,12O\nc,3\n", "B3"),
        ("name,low,high\na,5,1\n", "B2"),
        ("year,sales\n2023,1\n2023,2\n", "A3"),
        ("name,value\n\"a,1\nb,2\n", "line 2"),
        ("", "empty"),
        ("high,low,name\n2,1.5,Rent\n", "A2"),
        ("Notes,2024,2023,item\nsee above,1,2,Sales\n", "A2"),
        ("just words\nand more\n", "no row"),
    ] {
        let message = read(table, "import FILE", "").unwrap_err();
        assert!(message.contains(words), "{table}: {message}");
    }
}

#[test]
fn a_corrected_file_replaces_the_figures_and_one_undo_takes_it_back() {
    let folder = Folder::new();
    let mut session = session("");
    let notes = ask(
        &mut session,
        &format!(
            "import {} as r rounded",
            folder.write(
                "f.csv",
                "Title\nname,value,source\nRent,5,me\nWages,7.25,you\n"
            )
        ),
    )["notes"]
        .to_string();
    assert!(
        ["Read 2 figures: r.rent, r.wages", "C source", "1 `Title`"]
            .iter()
            .all(|words| notes.contains(words)),
        "{notes}"
    );
    ask(
        &mut session,
        &format!(
            "import {} as r",
            folder.write("f.csv", "name,value\nRent,6\nWages,\n")
        ),
    );
    ask(
        &mut session,
        "expect r.rent is 6\nexpect r.wages is (-inf, inf)\nundo\nexpect r.rent is [4.5, 5.5]\nexpect r.wages is [7.245, 7.255]",
    );
}

#[test]
fn a_filter_keeps_what_is_certain_and_a_solution_owns_up_to_a_blank() {
    let table = "name,price,kind\nA,5,gold\nB,,gold\nC,9,\nD,0,gold\n";
    let kept = |filter: &str| {
        read(
            table,
            &format!("limit = 6\nchoice c from FILE where {filter}"),
            "options",
        )
        .map(|options| Vec::from_iter(names(&options["sets"][0]["open"])).concat())
    };
    assert_eq!(
        [
            "price > 0",
            "price > 6 or kind = \"gold\"",
            "not kind = gold or price < limit",
            "name in {A, B}"
        ]
        .map(|filter| kept(filter).unwrap()),
        ["AC", "ABCD", "AD", "AB"]
    );
    assert!(kept("prize > 0").unwrap_err().contains("prize"));
    assert!(
        read(table, "choice c from FILE\nc.price > 20", "solve").unwrap()["notes"][0]
            .as_str()
            .unwrap()
            .contains("c.price")
    );
}

#[test]
fn a_sheet_is_chosen_by_name_and_a_script_may_be_in_any_encoding() {
    let book = workbook(&[&["a", "1"]]);
    assert!(read(&book, "import FILE sheet \"Data\"", "expect a is 1").is_ok());
    assert!(
        read(&book, "import FILE sheet \"Date\"", "")
            .unwrap_err()
            .contains("Date")
    );
    let script = "größe = £5\r\n";
    for bytes in [
        format!("\u{feff}{script}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
        script.chars().map(|c| c as u8).collect::<Vec<u8>>(),
    ] {
        assert!(read(bytes, "load FILE", "expect größe is 5").is_ok());
    }
}

#[test]
fn a_second_table_and_a_repeated_heading_keep_their_own_figures() {
    let folder = Folder::new();
    let stacked = folder
        .write("s.csv", "Income,2023,2024\nSales,400,480\nLife,5 years,5 years\n,,\nBalance,2024,2023\nCash,95,70\n");
    session(&format!(
        "import {stacked}\nexpect cash[2023] is 70\nexpect sales[2024] is 480"
    ));
    let repeated = folder.write("r.csv", "item,2023,2023\na,1,2\n");
    session(&format!(
        "import {repeated}\nexpect a[2023] is 1\nexpect a[\"2023_2\"] is 2"
    ));
}
