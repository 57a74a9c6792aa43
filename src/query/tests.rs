//! Every query, crossed with every mark and with the deadline. A new command word fails here until
//! it is listed, and a new query then has to pass.

use rust_xlsxwriter::{Formula, Workbook};
use serde_json::Value;

use crate::Session;
use crate::syntax::{self, COMMANDS, Command};

/// What a query's answer is about.
#[derive(Clone, Copy, PartialEq)]
enum About {
    /// The value of `net`.
    Figure,
    /// Whether the focus has a case, and so every goal.
    Focus,
    /// Only what was stated.
    Text,
}

/// Each is asked of models that have the input `income`, the figure `net` and the scenario `more`.
const QUERIES: &[(&str, About)] = &[
    ("audit", About::Focus),
    ("breakeven net > 5", About::Figure),
    ("bridge more: net under income = 3", About::Figure),
    ("chance net > 1", About::Figure),
    ("check net > 5", About::Figure),
    ("diff \"none.xlsx\": net", About::Figure),
    ("extensions: net > 5", About::Figure),
    ("headroom net > 5", About::Figure),
    ("scenarios", About::Text),
    ("simulate net", About::Figure),
    ("choices", About::Focus),
    ("compare more: net", About::Figure),
    ("conflicts", About::Focus),
    ("count", About::Focus),
    ("expect net >= 0", About::Figure),
    ("fixes", About::Focus),
    ("focus", About::Focus),
    ("graph", About::Focus),
    ("inputs net", About::Figure),
    ("interpretations", About::Focus),
    ("label net", About::Figure),
    ("lattice net", About::Figure),
    ("list net", About::Text),
    ("maximize net", About::Figure),
    ("minimize net", About::Figure),
    ("network", About::Focus),
    ("nogoods", About::Focus),
    ("option", About::Text),
    ("options", About::Focus),
    ("probe", About::Focus),
    ("range net", About::Figure),
    ("repair", About::Focus),
    ("seek income for net = 1", About::Figure),
    ("show net", About::Figure),
    ("solutions", About::Focus),
    ("solve", About::Focus),
    ("stats", About::Focus),
    ("sweep income in {-1 to 3}: net", About::Figure),
    ("table net", About::Figure),
    ("terms", About::Focus),
    ("tornado net", About::Figure),
    ("tree net = 2 * income", About::Text),
    ("uses net", About::Figure),
    ("whatif income = 3: net", About::Figure),
    ("why net", About::Figure),
];

const NO_QUERIES: &str = "angle assume choice correlate decide default do doubt exit explore export file fix for forget \
    help import imported index load module more open prefer premise quit redo reload rename report reset retract \
    save scenario select tutorial undo use watch workbook";

fn answer(session: &mut Session, query: &str) -> Result<Value, String> {
    let answers = session
        .run(query)
        .map_err(|error| error.message().to_owned())?;
    Ok(serde_json::from_str(&answers[0].to_json()).unwrap())
}

/// Each query's answer, in a session of its own. `may_fail` names those that have nothing to work on.
fn answers(script: &str, may_fail: &[&str]) -> Vec<(&'static str, About, Value)> {
    let mut all = Vec::new();
    for &(query, about) in QUERIES {
        let mut session = Session::new();
        session
            .run(&format!("{script}\nscenario more: income = 4"))
            .unwrap();
        match answer(&mut session, query) {
            Ok(answer) => all.push((query, about, answer)),
            // It needs a second file, and has tests of its own.
            Err(_) if query.starts_with("diff") => {}
            Err(message) => assert!(
                may_fail.iter().any(|word| query.starts_with(word)),
                "{query}: {message}"
            ),
        }
    }
    all
}

fn is_provided(answer: &Value, subject: &str) -> bool {
    answer["provided"]
        .as_array()
        .is_some_and(|provided| provided.iter().any(|own| own == subject))
}

#[test]
fn every_command_is_listed_as_a_query_or_as_none() {
    for word in COMMANDS {
        let query = QUERIES
            .iter()
            .find(|(query, _)| query.split([' ', ':']).next() == Some(word));
        match query {
            Some((query, _)) => assert!(matches!(
                syntax::parse(query).unwrap().command,
                Command::Ask(_)
            )),
            None => assert!(
                NO_QUERIES.split_whitespace().any(|other| other == *word),
                "`{word}` is in neither list"
            ),
        }
    }
}

/// Alone on a line, or before a sign, these have always meant the command. The list must never grow.
const ALWAYS_COMMANDS: &str = "assume check choices conflicts count exit expect fix fixes focus for forget help \
    interpretations label lattice list maximize minimize network nogoods option options premise quit range redo \
    repair show solutions solve stats terms tornado tree tutorial undo watch why";

#[test]
fn every_other_command_word_gives_way_to_a_variable() {
    for word in COMMANDS {
        if ALWAYS_COMMANDS.split_whitespace().any(|own| own == *word) {
            continue;
        }
        let mut session = Session::new();
        session.run(&format!("{word} = 3")).unwrap();
        for (query, value) in [(word.to_string(), 3.0), (format!("{word} + 1"), 4.0)] {
            let shown = answer(&mut session, &query).unwrap_or_default();
            assert_eq!(
                shown["values"][0]["value"]["lo"].as_f64(),
                Some(value),
                "`{word}` belongs in `mark_names`"
            );
        }
    }
}

#[test]
fn every_query_names_the_frozen_cells_that_it_rests_on_and_no_others() {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet().set_name("S").unwrap();
    let formulas = [
        ("Tax", "MACRO(B1)", "200"),
        ("Net", "ABS(B1-B2)", "800"),
        ("Aside", "MACRO(B1+1)", "7"),
    ];
    sheet
        .write(0, 0, "Income")
        .unwrap()
        .write(0, 1, 1000)
        .unwrap();
    for (row, (label, formula, saved)) in (1..).zip(formulas) {
        sheet
            .write(row, 0, label)
            .unwrap()
            .write(row, 1, Formula::new(formula).set_result(saved))
            .unwrap();
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("frozen.xlsx");
    workbook.save(&path).unwrap();
    let script = format!(
        "open {}\nincome = 2000 to 3000\nassume goal: net >= 1\nchoice pick {{ a, b }}",
        syntax::quoted(&path.to_string_lossy())
    );
    for (query, about, answer) in answers(&script, &["probe"]) {
        assert_eq!(
            is_provided(&answer, "S!B2"),
            about != About::Text,
            "{query}: {answer}"
        );
        assert!(!is_provided(&answer, "S!B4"), "{query}: {answer}");
    }
}

#[test]
fn every_query_about_a_figure_names_the_cases_that_are_left_out() {
    let script = "income = -1 to 3\nnet = sqrt(income)\nother = -1 to 1\naside = ln(other)";
    for (query, about, answer) in answers(script, &["audit", "probe"]) {
        // Its one case leaves nothing out.
        if query.starts_with("bridge") {
            continue;
        }
        assert_eq!(
            is_provided(&answer, "net = sqrt(income)"),
            about == About::Figure,
            "{query}: {answer}"
        );
        assert!(
            !is_provided(&answer, "aside = ln(other)"),
            "{query}: {answer}"
        );
    }
}

/// Whether an answer says that the focus has a case.
fn claims_a_case(answer: &Value) -> bool {
    let is_whole = answer["complete"] != false;
    answer["consistent"] == true
        || answer["consistent"][0] == true
        || answer["found"] == true
        || answer["count"].as_u64() > Some(0)
        || (is_whole && answer["conflicts"] == serde_json::json!([]))
        || (is_whole && answer["nogoods"] == serde_json::json!([]))
        || answer["solutions"]
            .as_array()
            .is_some_and(|solutions| !solutions.is_empty())
}

#[test]
fn every_query_hears_of_a_conflict_that_propagation_misses() {
    let linear = "assume A: x < y\nassume B: y < z\nassume C: z < x";
    let logical = "assume A: p or q\nassume B: p xor q\nassume C: (p or not q) and (q or not p)";
    let curved = "x = 0 to 1\nassume A: x * (1 - x) > 0.26";
    for conflict in [linear, logical, curved] {
        let script = format!("income = 1 to 3\nnet = 2 * income\n{conflict}");
        for (query, _, answer) in answers(&script, &["audit", "table", "chance", "simulate"]) {
            assert!(!claims_a_case(&answer), "{query} on {conflict}: {answer}");
        }
    }
}

/// Fourteen pigeons do not fit in thirteen holes, and no search ends in a day. So the test ends
/// only if each query keeps its deadline.
#[test]
fn every_query_gives_up_at_the_deadline_and_says_so() {
    let script = "option time_limit = 0.02\nincome = 1 to 3\nfor i in 1..14: choice hole[i] in 1..13\n\
        net = income + hole[1]\nassume apart\nfor i in 1..14, j in i + 1..14: apart -> hole[i] != hole[j]";
    for (query, _, answer) in answers(
        script,
        &["audit", "probe", "expect", "bridge", "chance", "simulate"],
    ) {
        let is_settled =
            answer["complete"] == true || answer["tight"] == true || answer["optimal"] == true;
        let searches = [
            "conflicts",
            "count",
            "fixes",
            "interpretations",
            "range",
            "solution",
            "solutions",
        ];
        assert!(
            !is_settled || !searches.contains(&answer["kind"].as_str().unwrap()),
            "{query}: {answer}"
        );
    }
}
