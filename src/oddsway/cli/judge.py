import click

from oddsway.cli import judging, shared


@click.command("judge")
@click.argument("problem", type=click.Choice(judging.PROBLEMS))
@click.argument("file", required=False)
@shared.json_option
def command(problem: str, file: str | None, as_json: bool) -> None:
    """Answer a programming contest's input.

    Reads FILE, or standard input, and prints what the contest's judge expects.
    """
    answer = judging.answer(problem, file)
    if as_json:
        shared.print_json({"problem": problem, "answers": answer.split("\n")})
    else:
        print(answer)
