import { readdirSync, readFileSync, statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { checkWritable, readInputFile, writeFileAtomic } from "../../tools/io/files.js";
import { decodeText } from "../../tools/io/text.js";
import { scratchFolder } from "./sample-files.js";

const { folder, save } = scratchFolder();
const TEXT = '{"mesh": "gelée.obj"}';

test.each([
  ["UTF-8", Buffer.from(TEXT)],
  ["marked UTF-8", Buffer.from(`\ufeff${TEXT}`)],
  ["UTF-16LE", Buffer.from(TEXT, "utf16le")],
  ["marked UTF-16LE", Buffer.from(`\ufeff${TEXT}`, "utf16le")],
  ["UTF-16BE", Buffer.from(TEXT, "utf16le").swap16()],
  ["marked UTF-16BE", Buffer.from(`\ufeff${TEXT}`, "utf16le").swap16()],
  ["Windows-1252", Buffer.from(TEXT, "latin1")],
])("decodes %s", (_, bytes) => {
  expect(decodeText(bytes)).toBe(TEXT);
});

test("an input that cannot be read fails with the caller's code, the path and the cause", async () => {
  const large = save("large", "x");
  truncateSync(large, 3 * 2 ** 30);
  for (const [path, cause] of [
    [join(folder, "absent"), "no such file"],
    [folder, "it is a folder"],
    [save("empty", ""), "the file is empty"],
    [large, "the file is too large (3072 MB; the limit is 1 MB)"],
  ]) {
    await expect(readInputFile(path, { maxBytes: 2 ** 20, code: "recipe-invalid" })).rejects.toMatchObject({
      code: "recipe-invalid",
      message: expect.stringContaining(`${path}: ${cause}`),
    });
  }
});

test("writing creates folders, replaces the file whole and leaves nothing else", async () => {
  const path = join(folder, "a", "b", "out.bin");
  await checkWritable(path);
  expect(readdirSync(folder)).not.toContain("a");
  await writeFileAtomic(path, Uint8Array.of(1, 2, 3));
  const { ino } = statSync(path);
  await writeFileAtomic(path, Uint8Array.of(4));
  expect([...readFileSync(path)]).toEqual([4]);
  expect(statSync(path).ino).not.toBe(ino);
  expect(readdirSync(join(folder, "a", "b"))).toEqual(["out.bin"]);
});

test("an output that cannot be written is refused beforehand", async () => {
  await expect(checkWritable(folder)).rejects.toThrow("it is a folder");
  await expect(checkWritable(join(folder, "new/"))).rejects.toThrow("it is a folder");
  await expect(checkWritable(join(save("file", "x"), "out"))).rejects.toMatchObject({
    code: "output-failed",
  });
});
