//! `--report`

use serde_json::{Value, json};

use crate::common::{Scratch, project_file};

fn data(page: &str) -> Value {
    serde_json::from_str(page.split("type=\"application/json\">").nth(1).unwrap().split("</script>").next().unwrap())
        .unwrap()
}

#[test]
fn the_page_has_the_lasso_its_changes_and_its_atoms() {
    let scratch = Scratch::new();
    let model = project_file("models/linear/lossy_link.txt");
    scratch.mc(&["check", &model, "--ltl", "F(deliver && {link != []})", "--report", "out.html"]).expect(1);
    let page = scratch.read("out.html");
    let run = &data(&page)["results"][0]["run"];
    assert_eq!((&run["loop"], &run["atoms"]), (&json!(1), &json!(["deliver", "{link != []}"])));
    assert_eq!(run["steps"][2], json!({"action": "lose", "changes": [[0, "sending"], [2, "[]"]], "atoms": [1]}));
    assert!(!page.contains("http:") && !page.contains("https:") && !page.contains("src="));
}

#[test]
fn text_from_the_model_stays_text() {
    let label = "</script><img onerror=alert(1)><!--/*SCRIPT*/";
    let scratch = Scratch::with("m", format!("des (0, 1, 2)\n(0, \"{label}\", 1)"));
    scratch.mc(&["deadlock", "m", "--report", "out.html"]).expect(1);
    let page = scratch.read("out.html");
    assert!(!page.contains("<img") && !page.contains("<!--"));
    assert_eq!(data(&page)["results"][0]["run"]["steps"][0]["action"], label);
}
