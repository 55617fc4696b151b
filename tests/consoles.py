"""What a person does at a console: types into a shell, and presses Ctrl-C or Ctrl-Break."""

import ctypes
import os
import shutil
import signal
import subprocess
import sys
import sysconfig

IS_WINDOWS = os.name == "nt"
SCRIPTS = sysconfig.get_path("scripts")

#: What `Popen` needs, so that keys pressed for a process reach no other.
OWN_CONSOLE = {"creationflags": subprocess.CREATE_NO_WINDOW} if IS_WINDOWS else {}

_PRESS = """if True:
    import ctypes, signal, sys, time
    kernel = ctypes.windll.kernel32
    kernel.FreeConsole()
    assert kernel.AttachConsole(int(sys.argv[1]))
    for number in (signal.SIGINT, signal.SIGBREAK):
        signal.signal(number, signal.SIG_IGN)
    if not kernel.GenerateConsoleCtrlEvent(int(sys.argv[2]), 0):
        # Wine 8 has no Ctrl-Break. This is how Windows delivers it.
        process = kernel.OpenProcess(0x1FFFFF, False, int(sys.argv[1]))
        routine, event = ctypes.windll.kernelbase.CtrlRoutine, ctypes.c_void_p(int(sys.argv[2]))
        assert kernel.CreateRemoteThread(process, None, 0, routine, event, 0, None)
    time.sleep(0.2)
"""


def heed_ctrl_c():
    """A job in the background ignores it, and so would every program that it starts."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if IS_WINDOWS:
        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)


def send(process, name):
    """SIGINT is Ctrl-C, and on Windows SIGBREAK is Ctrl-Break."""
    if not IS_WINDOWS:
        return process.send_signal(getattr(signal, name))
    event = {"SIGINT": signal.CTRL_C_EVENT, "SIGBREAK": signal.CTRL_BREAK_EVENT}[name]
    subprocess.run([sys.executable, "-c", _PRESS, str(process.pid), str(int(event))], check=True)


def _output(command, folder, **more):
    variables = os.environ | {"PATH": SCRIPTS + os.pathsep + os.environ["PATH"]}
    return subprocess.run(
        command, cwd=folder, env=variables, capture_output=True, timeout=120, **more
    ).stdout.decode(errors="replace")


def typed(text, folder):
    """What these lines print in Bash, or on Windows in Command Prompt."""
    if not IS_WINDOWS:
        return _output([shutil.which("bash"), "-c", text], folder)
    return "".join(_output(f'cmd.exe /d /s /c "{line}"', folder) for line in text.split("\n"))


def typed_in_powershell(program, text, folder):
    (script := folder / "typed.ps1").write_text(text, "utf-8-sig")
    flags = ("-NoProfile", "-NonInteractive", "-ExecutionPolicy", "Bypass", "-File")
    return _output([program, *flags, script], folder)
