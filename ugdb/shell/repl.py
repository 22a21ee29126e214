"""The interactive shell."""

import sys

from prompt_toolkit import PromptSession
from prompt_toolkit.history import FileHistory, InMemoryHistory
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent

from ugdb.language.script import is_complete
from ugdb.resources import cache_folder
from ugdb.shell.console import Console


def interact(console: Console) -> None:
    keys = KeyBindings()

    @keys.add("enter")
    def run_or_continue(event: KeyPressEvent) -> None:
        buffer = event.current_buffer
        if is_complete(buffer.text):
            buffer.validate_and_handle()
        else:
            buffer.newline()

    folder = cache_folder()
    prompt: PromptSession[str] = PromptSession(
        "ugdb> ",
        multiline=True,
        prompt_continuation="  ... ",
        key_bindings=keys,
        history=FileHistory(folder / "history") if folder else InMemoryHistory(),
    )
    print("End a statement with a semicolon. Ctrl-D leaves.", file=sys.stderr)
    while True:
        try:
            console.run(prompt.prompt())
        except KeyboardInterrupt:
            print("interrupted", file=sys.stderr)
        except EOFError:
            return
