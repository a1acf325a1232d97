"""The scripts of cluster/, under a real SLURM. `make test-slurm` runs these."""

import csv

import pytest
from training.runs import figures, saved_step, words, write_track

pytestmark = pytest.mark.slurm
TWO_RANKS = ["--nodes=1", "--ntasks-per-node=2", "--gpus-per-node=0"]


def test_the_doctor_checks_a_job(slurm, tmp_path):
    job = slurm.submit("train.sbatch", TWO_RANKS, "doctor", *words(tmp_path, tmp_path))
    assert slurm.endings(job) == ["COMPLETED"], slurm.logs()
    assert "2 reach one another" in slurm.log.read_text()


def test_an_array_aligns_every_song_once(slurm, tmp_path):
    for number in range(5):
        write_track(tmp_path / f"songs/{number}.wav", number, timed=False)
    job = slurm.submit("align.sbatch", ["--array=1-2"], tmp_path / "songs", "-o", tmp_path / "aligned")
    assert slurm.endings(job) == ["COMPLETED"] * 2, slurm.logs()
    with (tmp_path / "aligned/alignment.csv").open() as table:
        assert sorted(row["track"] for row in csv.DictReader(table)) == list("01234")


def test_the_warning_saves_and_requeues_and_the_job_resumes(slurm, tmp_path):
    for number in range(5):
        write_track(tmp_path / f"songs/{number}.csv", number)
    run, steps = tmp_path / "run", 300
    keys = {"trainer.steps": steps, "trainer.save_every": steps, "trainer.validate_every": steps}
    job = slurm.submit("train.sbatch", TWO_RANKS, *words(tmp_path / "songs", run, keys))
    slurm.until(lambda: "step 1 of" in slurm.log.read_text())
    # SLURM looks at time limits only twice a minute, so the test sends the warning as SLURM would.
    slurm("scancel", "--signal=USR1", job)
    slurm.until(lambda: slurm("squeue", "--noheader", "--format=%T", "--jobs", job) == "PENDING")
    stopped = saved_step(run)
    # SLURM's wait is not skipped: a node may refuse the job while it remembers the first run's credential.
    assert slurm.endings(job) == ["COMPLETED"], slurm.logs()
    assert 0 < stopped < steps == saved_step(run) and figures(run)["songs"] == 1
    assert f"resuming after step {stopped}" in slurm.log.read_text()
