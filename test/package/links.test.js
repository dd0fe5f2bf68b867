// The manual's links, and the pages that comments and messages name.
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join, posix } from "node:path";
import { expect, test } from "vitest";
import { read, repository } from "./support.js";

const files = execSync("git ls-files --cached --others --exclude-standard", {
  cwd: repository,
  encoding: "utf8",
})
  .split("\n")
  .filter((path) => existsSync(join(repository, path)));
const pages = files.filter((path) => path.endsWith(".md"));
const sources = files.filter((path) => /\.(ts|js|wgsl|glsl|html)$/.test(path));

const proseOf = (page) => read(page).replace(/^ *```[^]*?^ *```/gm, "");

/** As GitHub makes them from headings. */
const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );

/** Each as a path from the repository, with its anchor. */
const linksOf = (page) =>
  [...proseOf(page).matchAll(/\]\((?!\w+:)([^)]+)\)/g)].map(([, link]) =>
    link.startsWith("#") ? page + link : posix.join(posix.dirname(page), link),
  );

function isBroken(link) {
  const [path, anchor] = link.split("#");
  return !existsSync(join(repository, path)) || (anchor !== undefined && !anchorsOf(path).includes(anchor));
}

test.for(pages)("the links of %s lead somewhere", (page) =>
  expect(linksOf(page).filter(isBroken)).toEqual([]),
);

test("the pages that the sources name are there", () => {
  const named = sources.flatMap((path) => read(path).match(/\bdocs\/[\w-]+\.md(#[\w-]+)?/g) ?? []);
  expect(named).not.toEqual([]);
  expect(named.filter(isBroken)).toEqual([]);
});

test("the README lists every page, and every picture is shown", () => {
  const missingFrom = (links, pattern) => files.filter((path) => pattern.test(path) && !links.includes(path));
  expect(missingFrom(linksOf("README.md"), /^docs\/.*\.md$/)).toEqual([]);
  expect(missingFrom(pages.flatMap(linksOf), /^docs\/images\//)).toEqual([]);
});

test("a missing page or heading counts as broken", () => {
  expect(["README.md#limits", "README.md#limit", "absent.md"].map(isBroken)).toEqual([false, true, true]);
});
