//! What holds for every command.

use crate::support::Desk;

#[test]
fn every_command_has_examples_and_completions() {
    let desk = Desk::new();
    let (help, script) = (desk.ok("--help").stdout, desk.ok("completions bash").stdout);
    let listing = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let commands: Vec<&str> = (listing.take_while(|line| !line.is_empty()))
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !["", "help"].contains(name))
        .collect();
    assert!(commands.contains(&"inspect"), "{help}");
    for command in commands {
        assert!(desk.ok(&format!("{command} --help")).stdout.contains(&format!("  bm {command} ")));
        assert!(script.contains(command));
    }
    desk.fails("frobnicate", 2, "unrecognized");
}

#[test]
fn an_unknown_kernel_is_refused_at_the_start() {
    let output = Desk::new().command("completions bash").env("BM_KERNEL", "mmx").output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("portable"));
}

#[cfg(unix)]
#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let desk = Desk::new();
    desk.write("raster.csv", "a,b\n0,1\n1,1\n1,0\n");
    for line in ["completions zsh", "inspect raster.csv -q", "bin raster.csv -q -o /dev/stdout"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = desk.command(line).stdout(writer).output().unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]), "{line}");
    }
}

#[cfg(unix)]
#[test]
fn standard_output_is_written_to_and_never_replaced() {
    let desk = Desk::new();
    desk.write("raster.csv", "a,b\n0,1\n1,1\n1,0\n");
    desk.write("log", "before\n");
    let log = std::fs::File::options().append(true).open(desk.path("log")).unwrap();
    assert!(
        desk.command("bin raster.csv -q -o /dev/stdout").stdout(log).status().unwrap().success()
    );
    assert_eq!(desk.read("log"), "before\na,b\n0,1\n1,1\n1,0\n");
}
