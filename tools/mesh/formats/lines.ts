const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

/** Visits each line that is not blank; a final backslash continues a line. Errors gain the line's number. */
export function forEachLine(text: string, visit: (line: string) => void): void {
  let lineNumber = 0;
  let pending = "";
  try {
    for (const [, content] of text.matchAll(/([^\r\n]*)(?:\r{0,2}\n|\r|$)/g)) {
      lineNumber++;
      const line = content.trim();
      if (line.endsWith("\\") && !line.includes("#")) {
        pending += `${line.slice(0, -1)} `;
      } else if (pending || line) {
        visit(pending + line);
        pending = "";
      }
    }
  } catch (cause) {
    throw new Error(`line ${lineNumber}: ${(cause as Error).message}`, { cause });
  }
}

/** Appends the three coordinates that follow a line's keyword. */
export function pushCoordinates(words: string[], positions: number[]): void {
  if (words.length < 4) throw new Error("a vertex needs three coordinates; the file may be truncated");
  for (const word of words.slice(1, 4)) {
    if (!DECIMAL.test(word) || !Number.isFinite(Math.fround(Number(word)))) {
      const hint = /^[+-]?\d+,\d/.test(word) ? "; export with decimal points, not commas" : "";
      throw new Error(`the coordinate "${word.slice(0, 40)}" is not a finite number${hint}`);
    }
    positions.push(Number(word));
  }
}
