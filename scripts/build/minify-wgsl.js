const WORD = /\b[A-Za-z_]\w*/g;
/** What a `let`, `var`, `const`, `fn` or `struct` declares, and the names of parameters and members. */
const DECLARED = /\b(?:let|var(?:<[^>]*>)?|const|fn|struct) +(\w+)|(\w+):/g;
/** Words that may be WGSL's own here although a shader declares them too: calls, types, attributes and swizzles. */
const PREDECLARED = /(\w+)[(<]|@(\w+)|(?:@builtin\(|var<|ptr<)(\w+)|\b([xyzw]+|[rgba]+|default)\b/g;

const captures = (text, pattern) => [...text.matchAll(pattern)].map((match) => match.slice(1).find(Boolean));

/**
 * Shortens the names in shaders that are linked together, and drops their spaces. Words in `hostCode`, which may
 * name entry points and constants, stay as they are.
 */
export function minifyWgsl(sources, hostCode) {
  const shaders = sources.map((source) => source.replace(/\/\/.*/g, ""));
  const text = shaders.join("\n");
  const functions = new Set(captures(text, /\b(?:fn|struct) (\w+)/g));
  const kept = new Set([
    ...captures(text, PREDECLARED).filter((name) => !functions.has(name)),
    ...captures(text, /@compute[^{]*?\bfn (\w+)/g),
    ...(hostCode.match(WORD) ?? []),
  ]);
  const declared = new Set(captures(text, DECLARED).filter((name) => /^\D../.test(name) && !kept.has(name)));
  const counts = new Map();
  for (const word of text.match(WORD)) counts.set(word, (counts.get(word) ?? 0) + 1);

  // No keyword starts with a capital and is this short.
  const letters = [..."ABCDEFGHIJKLMNOPQRSTUVWXYZ"];
  const unused = [...letters, ...letters.flatMap((a) => letters.map((b) => a + b.toLowerCase()))].filter(
    (name) => !counts.has(name) && !kept.has(name),
  );
  const commonestFirst = [...declared].sort((a, b) => counts.get(b) - counts.get(a));
  const names = new Map(commonestFirst.map((name, i) => [name, unused[i] ?? name]));
  return shaders.map((shader) =>
    shader
      .replace(WORD, (word) => names.get(word) ?? word)
      .replace(/\s+/g, " ")
      // A space between two operators stays, as it may keep them from being read as one.
      .replace(/ ?([(){}[\],;:]) ?/g, "$1")
      .replace(/(?<=[\w)\]]) (?=\W)|(?<=\W) (?=[\w(])/g, ""),
  );
}
