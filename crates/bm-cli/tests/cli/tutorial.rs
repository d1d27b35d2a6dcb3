//! The commands of `docs/tutorial.md`, as they stand in the page.

use std::path::Path;

use crate::support::Desk;

#[test]
fn the_tutorial_runs() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let page = std::fs::read_to_string(root.join("docs/tutorial.md")).unwrap();
    let desk = Desk::new();
    std::os::unix::fs::symlink(root.join("datasets"), desk.path("datasets")).unwrap();
    let commands: Vec<&str> = page.lines().filter_map(|line| line.strip_prefix("$ ")).collect();
    let printed: String = commands.iter().map(|command| desk.shell(command)).collect();

    let advice = printed.lines().find(|line| line.ends_with("robust.json")).unwrap().trim();
    assert!(commands.contains(&advice), "the page no longer follows the scan's advice: {advice}");
    assert!(desk.read("report.html").contains("</html>"));
}
