"""Counts the instructions a key of the hot loops in a release build, as a Markdown table.

usage: instructions.py OBJDUMP BINARY

The binary must be built with -Csymbol-mangling-version=v0, which tells the kernels apart.
"""

import re
import subprocess
import sys

BRANCH = re.compile(r"j\w+|ret|b|b\.\w+|cbn?z|tbn?z")
CALL = re.compile(r"call|bl|blr")
# The partition has one of these for each vector.
COUNT = re.compile(r"popcnt|addv|set\w+|cset")
STACK = re.compile(r"\(%r[sb]p\)|\[(sp|x29)")
VECTOR = re.compile(
    r"<lanesort::kernels::isa::(\w+)(?:::\w+)?::(I(?:32|64)x(\d+)|One<i(?:32|64)>) as .*?>::enter_with::"
)

Block = list[tuple[str, str]]


def functions(objdump: str, binary: str) -> dict[str, list[Block]]:
    """Each function's basic blocks, as mnemonics and operands."""
    command = [objdump, "--disassemble", "--demangle", "--no-show-raw-insn", binary]
    found: dict[str, list[Block]] = {}
    blocks: list[Block] = [[]]
    for line in subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines():
        if header := re.fullmatch(r"[0-9a-f]+ <(.*)>:", line):
            blocks = found[header[1]] = [[]]
        elif instruction := re.fullmatch(r"\s*[0-9a-f]+:\s+(\S+)\s*(.*)", line):
            blocks[-1].append((instruction[1], instruction[2]))
            if BRANCH.fullmatch(instruction[1]):
                blocks.append([])
    return found


def count(block: Block, mnemonic: re.Pattern[str]) -> int:
    return sum(bool(mnemonic.fullmatch(name)) for name, _ in block)


def cell(block: Block, keys: int) -> str:
    if count(block, CALL):
        sys.exit("a hot loop has a call")
    if any(name.startswith("vpcompress") and "(" in operands for name, operands in block):
        sys.exit("a hot loop compresses to memory")
    on_stack = sum(bool(STACK.search(operands)) for _, operands in block)
    return f"{len(block) / keys:.1f} ({on_stack / keys:.1f})"


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    rows: dict[str, list[str]] = {}
    for name, blocks in functions(*sys.argv[1:]).items():
        if not (vector := VECTOR.match(name)):
            continue
        lanes, longest = int(vector[3] or 1), max(blocks, key=len)
        row = rows.setdefault(f"{vector[1]}::{vector[2]}", ["", "", "", ""])
        if "::partition::" in name and "set_aside" not in name:
            loop = max(blocks, key=lambda block: count(block, COUNT))
            row[0] = cell(loop, count(loop, COUNT) * lanes)
        elif re.search(r"ladder::rung<.*, 16>", name):
            row[1] = cell(longest, 16 * lanes)
        elif "::merge_runs<" in name:
            row[2] = cell(longest, 16 * lanes)
        elif "::leaf::sort<" in name:
            row[3] = cell(longest, 16 * lanes)
    if not rows:
        sys.exit("no kernel was found")
    print("| vector | partition | network of 16 vectors | their merge | a block of columns |\n|---|--:|--:|--:|--:|")
    for name, row in sorted(rows.items()):
        print(f"| `{name}` | {' | '.join(row)} |")


main()
