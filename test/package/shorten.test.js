import { resolve } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { inlineLayouts, shortenPrivateNames } from "../../scripts/build/shorten.js";

const LAYOUTS = "export const STATE = { center: 4, words: 8 };";

/** The JavaScript that the build makes of a module. */
function shorten(source) {
  const files = new Map([
    [resolve("main.ts"), source],
    [resolve("generated/layouts.ts"), LAYOUTS],
  ]);
  const options = { target: ts.ScriptTarget.ES2022, useDefineForClassFields: false, noLib: true, types: [] };
  const host = ts.createCompilerHost(options);
  host.readFile = (path) => files.get(resolve(path));
  host.fileExists = (path) => files.has(resolve(path));
  host.directoryExists = () => true;
  const program = ts.createProgram([...files.keys()], options, host);
  const checker = program.getTypeChecker();
  let code;
  program.emit(program.getSourceFile(resolve("main.ts")), (_, text) => (code = text), undefined, false, {
    before: [inlineLayouts(checker)],
    after: [shortenPrivateNames(checker)],
  });
  return code;
}

test("private members are renamed wherever they are used, and nothing else is", () => {
  const code = shorten(`
    class Base {
      private hidden = 1;
      constructor(private readonly given: number) {}
      private get doubled() { return 2 * this.given; }
      private add(other?: Base) { return this.hidden + (other?.hidden ?? 0); }
      read(plain: { hidden: number; given: number }) {
        const { hidden, doubled: twice } = this;
        const { given } = plain;
        return [hidden, twice, this.add(this), plain.hidden, given];
      }
    }
    class Derived extends Base {
      private extra = 7;
      more() { return this.extra; }
    }`);
  expect(code).not.toMatch(/this\.(hidden|given|doubled|add|extra)/);
  const object = new Function(`${code} return new Derived(3);`)();
  expect([...object.read({ hidden: 8, given: 9 }), object.more()]).toEqual([1, 6, 2, 8, 9, 7]);
});

test("an offset becomes its number", () => {
  const code = shorten('import { STATE } from "./generated/layouts.js"; export const at = STATE.center + 1;');
  expect(code).toContain("at = 4 /* STATE.center */ + 1");
});
