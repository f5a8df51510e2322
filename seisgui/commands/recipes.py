"""Saving the settings as a recipe, and taking them from one."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from seiscore.jobs.recipe import Recipe, load_recipe, save_recipe
from seisgui.commands.files import Files
from seisgui.commands.regularising import Regularising
from seisgui.dialogs.context import Context, at_once
from seisgui.model.documents import Document, edits_of
from seisgui.model.recipe_kills import kills_account, kills_fit
from seisgui.prompts import ask, ask_open_path

RECIPE_TYPES = "Recipe (*.toml)"
LEAVE_OUT, KILL = "Leave the kills out", "Kill them"


class Recipes:
    def __init__(self, context: Context, files: Files, regularising: Regularising) -> None:
        self._regularising = regularising
        self._context, self._files, self._workspace = context, files, context.workspace

    def save(self) -> None:
        if not (recipe := self._context.checked_recipe()):
            return
        document, suggestion = self._workspace.document, self._context.suggested_path(".toml")

        def saved(_: None) -> None:
            if document:
                document.kept_edits = edits_of(recipe)
            self._context.banner.say(f"Wrote {target}.")

        if target := self._context.ask_target("Save the recipe", suggestion, RECIPE_TYPES):
            self._context.background("Saving", partial(at_once, partial(save_recipe, recipe, target)), saved)

    def choose(self) -> None:
        if path := ask_open_path(self._context.window, "Use a recipe", None, RECIPE_TYPES):
            self.use(path)

    def use(self, path: Path) -> None:
        steps = partial(at_once, partial(load_recipe, path))
        self._context.background(f"Reading {path.name}", steps, partial(self._adopt, path.name))

    def _adopt(self, name: str, recipe: Recipe) -> None:
        say, document = self._context.banner.say, self._workspace.document
        if document is None:
            self._workspace.adopt(replace(recipe, design=None))
            say(f"Loaded the method from {name}. To use its other settings, open a file first.")
            return
        if (kills := self._agreed_kills(name, document, recipe.grid.kill)) is None:
            return
        self._workspace.adopt(replace(recipe, design=None))
        without = "" if set(kills) >= set(recipe.grid.kill) else ", without its kills"

        def ready() -> None:
            say(f"Loaded the settings from {name}{without}. Press Run.")
            if recipe.design:
                self._regularising.design(recipe)

        rules = tuple(dict.fromkeys([*document.source.kill_rules, *recipe.kill_rules]))
        source = replace(
            document.source.following(recipe), grid=replace(recipe.grid, kill=kills), kill_rules=rules
        )
        if source != document.source:
            self._files.open(source, document, ready)
        else:
            ready()

    def _agreed_kills(self, name: str, document: Document, kills: tuple[int, ...]) -> tuple[int, ...] | None:
        """The file keeps its own unless the user takes the recipe's. None cancels."""
        own = document.source.grid.kill
        if set(kills) <= set(own):
            return own
        answers = [LEAVE_OUT, KILL] if kills_fit(document.dataset, kills) else [LEAVE_OUT]
        question = f"Apply the kills of {name} to {document.name}?"
        answer = ask(self._context.window, question, kills_account(document.dataset, kills), answers)
        return {LEAVE_OUT: own, KILL: tuple(sorted({*own, *kills})), None: None}[answer]
