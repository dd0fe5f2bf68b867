// The licences of the packages whose code the build copies into dist/.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const PACKAGE_FOLDER = /^.*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/;
const COPYRIGHT = /Copyright (\(c\) )?\d{4}.*/gi;

const read = (...path) => readFileSync(join(...path), "utf8");

/** A package's licence file or, if it has none, the copyright lines of its `modules` and the name of its licence. */
function sectionOf(folder, modules) {
  const { name, license } = JSON.parse(read(folder, "package.json"));
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
  if (file) return { name, text: read(folder, file).trim() };
  const notices = new Set(modules.flatMap((id) => read(id).match(COPYRIGHT) ?? []));
  const text = `${[...notices].sort().join("\n")}\n\nUnder the ${license} licence, whose terms are in this file.`;
  return { name, text, license };
}

/** Words from the terms of each licence that a package may name without giving them. */
const TERMS = {
  "Apache-2.0": "TERMS AND CONDITIONS FOR USE, REPRODUCTION, AND DISTRIBUTION",
  MIT: "Permission is hereby granted, free of charge",
};

/** `results` are Rolldown's. */
export function writeLicenses(results) {
  const modules = results.flatMap(({ output }) => output).flatMap(({ moduleIds = [] }) => moduleIds);
  const folderOf = (id) => PACKAGE_FOLDER.exec(id)?.[0];
  const sections = [...new Set(modules.flatMap((id) => folderOf(id) ?? []))].sort().map((folder) =>
    sectionOf(
      folder,
      modules.filter((id) => folderOf(id) === folder),
    ),
  );
  const whole = [
    ...sections.map(({ name, text }) => `# ${name}\n\n${text}\n`),
    read(import.meta.dirname, "tensorflow/NOTICES.txt"),
  ].join("\n");
  for (const { name, license } of sections)
    if (license && !whole.includes(TERMS[license]))
      throw new Error(`${name} is bundled, but the terms of its licence, ${license}, are not at hand.`);
  writeFileSync("dist/LICENSES.txt", whole);
}
