"""A disk that is really full: a small tmpfs in a mount namespace of the test's own."""

import subprocess

SCRIPT = """
mount -t tmpfs -o size=3m none disk || exit
"$0" run convert --input in --out disk/out --jobs 1 2>full.txt
echo $? >code.txt
mount -o remount,size=64m disk && "$0" run convert --input in --out disk/out && cp -r disk/out resumed
"""


def test_a_full_disk_is_named_and_what_was_finished_is_kept(work):
    work.simulate("in", "records = 4, duration_s = 3000, leads = ['I', 'II']")
    work.call("run", "convert", "--input", "in", "--out", "whole")
    (work.folder / "disk").mkdir()
    command = ["unshare", "--map-root-user", "--mount", "sh", "-c", SCRIPT, work.binary]
    resumed = subprocess.run(command, cwd=work.folder, check=True, capture_output=True, text=True).stdout
    message = (work.folder / "full.txt").read_text()
    assert (work.folder / "code.txt").read_text() == "1\n"
    assert "disk/out" in message and "No space left on device" in message and "panic" not in message
    assert "3 computed and 1 cached" in resumed
    assert work.tables("resumed") == work.tables("whole")
