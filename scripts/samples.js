/** The TypeScript samples of a Markdown text, each with the number of its first line. */
export function samplesIn(markdown) {
  return [...markdown.matchAll(/^( *)```(?:ts|typescript)\r?\n([\s\S]*?)^\1```/gm)].map((match) => ({
    code: match[2],
    line: markdown.slice(0, match.index).split("\n").length + 1,
  }));
}
