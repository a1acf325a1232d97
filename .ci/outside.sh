# What check-wheel and check-light share. It moves to a temporary folder, $work, which holds a git repository of
# the checkout's files in `source`, and three songs with their chords in `songs`.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
python=$root/.venv/bin/python
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset PYTHONPATH

# A repository of the files as they are now, so that uncommitted changes are checked too.
mkdir source
git -C "$root" ls-files -z --cached --others --exclude-standard |
    tar -C "$root" --null --ignore-failed-read -T - -c | tar -C source -x
git -C source init --quiet
git -C source -c core.compression=0 add --all
git -C source -c user.name=check -c user.email=check@localhost -c commit.gpgsign=false commit --quiet -m check

PYTHONPATH=$root:$root/tests "$python" - <<'PYTHON'
from pathlib import Path
from music import CHORUS, VERSE, write_song

for name, chords in (("a", VERSE), ("b", CHORUS), ("c", VERSE + CHORUS)):
    write_song(Path(f"songs/{name}.wav"), chords).with_suffix(".txt").write_text("\n".join(chords))
PYTHON

# Nothing can be made inside a plain file, even by root, whom permissions do not stop.
touch home
mkdir offline
cat >offline/sitecustomize.py <<'PYTHON'
import os
import sys


def refuse(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname", "socket.sendto"):
        print(f"tried to use the network: {event} {arguments}", file=sys.stderr, flush=True)
        os._exit(1)


sys.addaudithook(refuse)
PYTHON

site_packages() { "$1" -c 'import sysconfig; print(sysconfig.get_path("purelib"))'; }

# isolated ENVIRONMENT COMMAND... runs the command with no network and a home that cannot be written.
isolated() { env -i HOME="$work/home" PATH="$work/$1/bin" PYTHONPATH="$work/offline" OMP_NUM_THREADS=1 "${@:2}"; }
