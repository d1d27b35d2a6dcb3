//! `generate` and `convert`.

use bm_data::ModelFile;

use crate::support::Desk;

#[test]
fn generated_models_follow_their_flags_and_the_seed() {
    let desk = Desk::new();
    let generate = |flags: &str| {
        desk.ok(&format!("generate {flags} -o model.json"));
        ModelFile::read(desk.path("model.json")).unwrap().model
    };
    assert_eq!(generate("cw -n 4 --coupling 2 --beta 0.5").couplings(), [0.25; 6]);
    assert_eq!(generate("sk -n 9 --seed 1"), generate("sk -n 9 --seed 1 --threads 1"));
    assert_ne!(generate("sk -n 9 --seed 1"), generate("sk -n 9 --seed 2"));
    assert!(generate("hopfield -n 8 --load 0.125").couplings().iter().all(|j| j.abs() == 0.125));
    desk.fails("generate sk -n 9 --std -1 -o model.json", 1, "0 or more");
    desk.fails("generate sk -n 9 --load 1 -o model.json", 2, "only for hopfield");
    desk.fails("generate hopfield -n 9 --memories both.npy -o both.npy", 2, "both.npy");
    desk.fails("generate sk -n 0 -o model.json", 2, "1..=20000");
}

#[test]
fn a_model_survives_every_format() {
    let desk = Desk::new();
    desk.write("model.json", r#"{"h": [0.5, -1], "J": [[0, 0.25], [0.25, 0]]}"#);
    let original = ModelFile::read(desk.path("model.json")).unwrap();
    for format in ["json", "bin", "ace", "coniii", "dimod", "npz", "csv"] {
        desk.ok(&format!("convert model.json --to {format} -o exported"));
        desk.ok(&format!("convert exported --from {format} -o back.json"));
        assert_eq!(ModelFile::read(desk.path("back.json")).unwrap(), original, "{format}");
    }
    desk.ok("convert model.json --to coniii -o list.txt");
    desk.fails("convert list.txt -o back.json", 1, "--from ace");
}
