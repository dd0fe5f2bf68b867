import { EXTMeshGPUInstancing } from "@gltf-transform/extensions";
import { describe, expect, test } from "vitest";
import { createRandom } from "../../plugin/math/random.js";
import { boundsOf } from "../../plugin/math/vec3.js";
import { isMeshPath, readMesh } from "../../tools/mesh/read-mesh.js";
import {
  ASCII_STL,
  binaryStl,
  BOX,
  boxGlb,
  boxGltf,
  OBJ,
  scratchFolder,
  withDraco,
  withMeshopt,
} from "./sample-files.js";
import { cornersOf, signedVolume } from "./shapes.js";

const { save } = scratchFolder();
const read = (name, content, options) => readMesh(save(name, content), options);
const GLTF = JSON.stringify(await boxGltf(), null, 1);

function expectSolid(mesh, volume, min, max) {
  expect(signedVolume(mesh)).toBeCloseTo(volume, 2);
  const near = (point) => point.map((value) => expect.closeTo(value, 3));
  expect(boundsOf(mesh.positions)).toEqual({ min: near(min), max: near(max) });
}
const expectBox = (mesh) => expectSolid(mesh, 3, [0, 0, 0], [0.5, 2, 3]);

function editedGltf(edit) {
  const json = JSON.parse(GLTF);
  edit(json);
  return JSON.stringify(json);
}

test("knows mesh files by their extension", () => {
  expect(["a.glb", "a.GLTF", "a.b.Obj", "a.stl"].every(isMeshPath)).toBe(true);
  expect(["a.json", "a.onnx", "obj", "a.obj.bak"].some(isMeshPath)).toBe(false);
});

describe.each([
  ["OBJ", OBJ],
  ["STL", ASCII_STL],
  ["GLTF", GLTF],
])("%s text", (extension, text) => {
  test.each([
    ["clean", text],
    ["with a byte-order mark", `\ufeff${text}`],
    ["in UTF-16LE", Buffer.from(`\ufeff${text}`, "utf16le")],
    ["in unmarked UTF-16BE", Buffer.from(text, "utf16le").swap16()],
    ["with CRLF", text.replaceAll("\n", "\r\n")],
    ["with CR", text.replaceAll("\n", "\r")],
    ["with indents and blank lines", `\n${text.replaceAll("\n", " \n\n\t")}`],
    ["with no final newline", text.trimEnd()],
  ])("%s", async (_, content) => {
    expect(cornersOf(await read(`gelée 1.${extension}`, content))).toEqual(cornersOf(BOX));
  });
});

describe("OBJ", () => {
  test.each([
    ["tabs", OBJ.replaceAll(" ", "\t")],
    ["vertex colours", OBJ.replace(/^v.*/gm, "$& 1 0.5 0")],
    ["comments", `# C:\\models\\\n${OBJ.replaceAll("\n", " # note\n")}`],
    ["negative indices", OBJ.replace(/^f.*/gm, (face) => face.replace(/\d/g, (i) => i - 9))],
    ["texture and normal indices", OBJ.replace(/^f (\d) (\d) (\d)/gm, "f $1/1 $2//1 $3/1/1")],
    ["continued lines", OBJ.replace(/^f \d/gm, "$& \\\n")],
    ["lines, materials and unused vertices", `mtllib absent.mtl\n${OBJ}v 9 9 9\nl 1 9\nusemtl red\n`],
  ])("with %s", async (_, content) => {
    expect(cornersOf(await read("a.obj", content))).toEqual(cornersOf(BOX));
  });

  test.each(["1 2 3 4 5 6", "6 5 4 3 2 1"])("the concave face %s is covered once", async (face) => {
    const mesh = await read("a.obj", `v 2 1 1\nv 1 1 1\nv 1 2 1\nv 0 2 1\nv 0 0 1\nv 2 0 1\nf ${face}`);
    const sign = face.startsWith("1") ? 1 : -1;
    const areas = cornersOf(mesh).map(
      ([a, b, c]) => (sign * ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]))) / 2,
    );
    expect(Math.min(...areas)).toBeGreaterThanOrEqual(0);
    expect(areas.reduce((a, b) => a + b)).toBe(3);
  });

  test("objects and groups are chosen by name", async () => {
    const text = `o gele\u0301e box\n${OBJ}o floor\ng left tile\nv 9 9 9\nf 1 2 9\ng right\nf 2 3 9\n`;
    expectBox(await read("a.obj", text, { nodes: ["gelée box"] }));
    expect((await read("a.obj", text, { nodes: ["floor"] })).triangles).toHaveLength(6);
    expect((await read("a.obj", text, { nodes: ["tile"] })).triangles).toHaveLength(3);
    await expect(read("a.obj", text, { nodes: ["lid"] })).rejects.toThrow(
      /"lid"; it has "gelée box", "floor"/,
    );
  });
});

test.each(["", "solid box", "solid box".padEnd(80)])("binary STL with the header %j", async (header) => {
  expect(cornersOf(await read("a.stl", binaryStl(header)))).toEqual(cornersOf(BOX));
});

describe("glTF", () => {
  const readEdited = async (edit, options) => read("a.glb", await boxGlb(edit), options);

  test.each([
    ["plain", undefined],
    ["Draco", withDraco],
    ["meshopt", withMeshopt],
    ["sparse", ({ primitive }) => primitive.getAttribute("POSITION").setSparse(true)],
    [
      "interleaved",
      ({ primitive, accessor }) =>
        primitive.setAttribute("NORMAL", accessor("VEC3", new Float32Array(24).fill(7))),
    ],
    [
      "quantized",
      ({ primitive, node }) => {
        primitive
          .getAttribute("POSITION")
          .setArray(Uint16Array.from(BOX.positions, (x) => x && 65535))
          .setNormalized(true);
        node.setScale([0.5, 2, 3]);
      },
    ],
    [
      "several primitives, one of lines",
      ({ primitive, mesh, accessor }) => {
        primitive.getIndices().setArray(BOX.triangles.slice(0, 18));
        mesh.addPrimitive(primitive.clone().setIndices(accessor("SCALAR", BOX.triangles.slice(18))));
        mesh.addPrimitive(primitive.clone().setMode(1));
      },
    ],
  ])("%s", async (_, edit) => {
    expectBox(await readEdited(edit));
  });

  test("KHR_meshopt_compression", async () => {
    const text = JSON.stringify(await boxGltf(withMeshopt)).replaceAll("EXT_meshopt", "KHR_meshopt");
    expectBox(await read("a.gltf", text));
  });

  test.each([
    ["strip", 5, [0, 1, 3, 2], [0, 1, 3, 2, 3, 1]],
    ["fan", 6, [0, 1, 2, 3], [0, 1, 2, 0, 2, 3]],
  ])("a %s", async (_, mode, indices, triangles) => {
    const mesh = await readEdited(({ primitive }) =>
      primitive.setMode(mode).getIndices().setArray(Uint16Array.from(indices)),
    );
    expect(cornersOf(mesh)).toEqual(cornersOf({ ...BOX, triangles }));
  });

  test("nested transforms apply, and a mirrored node still faces outward", async () => {
    const mesh = await readEdited(({ document, scene, node }) => {
      const parent = document
        .createNode()
        .setRotation([0, 0, Math.SQRT1_2, Math.SQRT1_2])
        .setTranslation([10, 0, 0]);
      scene.addChild(parent.addChild(node.setScale([-2, 1, 1])));
    });
    expectSolid(mesh, 6, [8, -1, 0], [10, 0, 3]);
  });

  test("a skinned mesh is placed by its skeleton, not its node", async () => {
    const mesh = await readEdited(({ document, scene, node, accessor }) => {
      const joint = document.createNode().setTranslation([0, 1, 0]);
      scene.addChild(document.createNode().setScale([2, 2, 2]).addChild(joint));
      const inverseBind = accessor("MAT4", Float32Array.of(1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, -1, 0, 1));
      node
        .setTranslation([50, 0, 0])
        .setSkin(document.createSkin().addJoint(joint).setInverseBindMatrices(inverseBind));
    });
    expectSolid(mesh, 24, [0, 0, 0], [1, 4, 6]);
  });

  test("default morph weights apply", async () => {
    const mesh = await readEdited(({ document, mesh, primitive, accessor }) => {
      primitive.addTarget(
        document
          .createPrimitiveTarget()
          .setAttribute("POSITION", accessor("VEC3", new Float32Array(24).fill(2))),
      );
      mesh.setWeights([0.5]);
    });
    expectSolid(mesh, 3, [1, 1, 1], [1.5, 3, 4]);
  });

  test("GPU instances are all read", async () => {
    const mesh = await readEdited(({ document, node, accessor }) => {
      const extension = document.createExtension(EXTMeshGPUInstancing);
      const places = accessor("VEC3", Float32Array.of(0, 0, 0, 1, 0, 0));
      node.setExtension(
        extension.extensionName,
        extension.createInstancedMesh().setAttribute("TRANSLATION", places),
      );
    });
    expectSolid(mesh, 6, [0, 0, 0], [1.5, 2, 3]);
  });

  test("a name chooses a node with its descendants", async () => {
    const edit = ({ document, scene, node, mesh }) => {
      scene.addChild(document.createNode("toy").addChild(node));
      scene.addChild(document.createNode("other").setMesh(mesh).setTranslation([1, 0, 0]));
      scene.addChild(document.createNode("lamp"));
    };
    expectBox(await readEdited(edit, { nodes: ["toy"] }));
    expect(signedVolume(await readEdited(edit, { nodes: ["shape"] }))).toBeCloseTo(6);
    await expect(readEdited(edit, { nodes: ["lamp"] })).rejects.toThrow("chosen nodes have no triangles");
    await expect(readEdited(edit, { nodes: ["Toy"] })).rejects.toThrow(/"Toy"; it has "toy", "other"/);
  });

  test.each(["gelée 100%.bin", "gel%C3%A9e%20100%25.bin"])(
    "the buffer %s, with textures missing",
    async (uri) => {
      const text = editedGltf((json) => {
        save("gelée 100%.bin", Buffer.from(json.buffers[0].uri.split(",")[1], "base64"));
        json.buffers[0].uri = uri;
        json.images = [{ uri: "absent.ktx2" }];
        json.extensionsRequired = ["KHR_texture_basisu"];
      });
      expectBox(await read("a.gltf", text));
    },
  );
});

const GLB = await boxGlb();
const withBytes = (bytes, edit) => (edit(bytes), bytes);

test.each(
  [
    ["a.obj", "", "the file is empty"],
    ["a.fbx", OBJ, "must end in one of .glb"],
    ["a.obj", "<!DOCTYPE html><p>Not found", "an HTML page"],
    ["a.glb", "version https://git-lfs.github.com/spec/v1", "Git LFS pointer"],
    ["a.obj", "v 0 0 0\n", "no triangles"],
    ["a.obj", "v 0 0 0\nv 1 0", "line 2: a vertex needs three"],
    ["a.obj", "v 0 0 0\r\r\rv 1 0", "line 4: a vertex needs three"],
    ["a.obj", `${OBJ}f 1 2`, "line 21: a face needs three"],
    ["a.obj", `${OBJ}f 1 2 9`, "vertex 9, but there are only 8"],
    ["a.obj", `${OBJ}f 0 1 2`, '"0" is not a vertex'],
    ["a.obj", OBJ.replace("0.5", "nan"), '"nan" is not a finite number'],
    ["a.obj", OBJ.replace("0.5", "1e39"), '"1e39" is not a finite number'],
    ["a.obj", OBJ.replace("0.5", "0,5"), "decimal points"],
    ["a.obj", `${OBJ}${`f${" 1".repeat(9000)}\n`.repeat(230)}`, "more than 2,000,000 triangles"],
    ["a.stl", ASCII_STL.slice(0, -13), "truncated"],
    ["a.stl", binaryStl("solid").subarray(0, 400), "counts 12 triangles, and 6 follow"],
    ["a.stl", withBytes(binaryStl(), (bytes) => bytes.writeUInt32LE(4e9, 80)), "counts 4000000000 triangles"],
    ["a.stl", withBytes(binaryStl(), (bytes) => bytes.writeFloatLE(NaN, 96)), "not a finite number"],
    ["a.glb", GLB.subarray(0, GLB.length - 8), "truncated"],
    ["a.gltf", GLTF.slice(0, 200), "truncated or not glTF"],
    ["a.gltf", "{}", "not glTF"],
    ...[
      [(json) => (json.asset.version = "1.0"), "only version 2"],
      [(json) => (json.buffers[0].uri = "absent.bin"), "absent.bin: no such file"],
      [(json) => (json.buffers[0].uri = "https://example.invalid/a.bin"), "nothing is downloaded"],
      [(json) => (json.buffers[0].uri = json.buffers[0].uri.slice(0, -40)), "buffer 0 is truncated"],
      [(json) => (json.extensionsRequired = ["ACME_packing"]), "extension ACME_packing"],
      [(json) => (json.accessors[0].count = 900), "more than its buffer view holds"],
      [
        (json) => json.accessors.push({ count: 2e9, type: "VEC3", componentType: 5126 }),
        "too large once unpacked",
      ],
      [(json) => (json.accessors.find(({ type }) => type === "VEC3").count = 7), "only 7"],
      [(json) => (json.nodes[0].children = [0]), "its own ancestor"],
      [(json) => (json.nodes[0].mesh = 3), "mesh 3, which does not exist"],
    ].map(([edit, cause]) => ["a.gltf", editedGltf(edit), cause]),
  ].map(([name, content, cause]) => ({ name, content, cause })),
)("refuses $name: $cause", async ({ name, content, cause }) => {
  const error = await read(name, content).catch((caught) => caught);
  expect(error.code).toBe("mesh-invalid");
  expect(error.message).toContain(name);
  expect(error.message).toContain(cause);
});

describe("a damaged file gives a sound mesh or a typed error", () => {
  const ODD_VALUES = ["-1", "0", "1", "3", "0.5", "4000000000", "1e300", "null", '"x"', "[]", "{}"];

  function damage(content, random) {
    const pick = (count) => Math.floor(random() * count);
    if (typeof content === "string" && random() < 0.7) {
      const numbers = [...content.matchAll(/(?<=\s)[\d.]+/g)];
      const { index, 0: old } = numbers[pick(numbers.length)];
      return (
        content.slice(0, index) + ODD_VALUES[pick(ODD_VALUES.length)] + content.slice(index + old.length)
      );
    }
    const bytes = Buffer.from(content);
    if (random() < 0.2) return bytes.subarray(0, pick(bytes.length));
    // Squaring favours the end, where a GLB keeps its data.
    for (let i = pick(3); i >= 0; i--) bytes[Math.floor((1 - random() ** 2) * bytes.length)] = pick(256);
    return bytes;
  }

  test.each([
    ["a.obj", 150, () => OBJ],
    ["ascii.stl", 150, () => ASCII_STL],
    ["binary.stl", 150, () => binaryStl()],
    ["a.gltf", 200, () => GLTF],
    ["meshopt.gltf", 200, async () => JSON.stringify(await boxGltf(withMeshopt), null, 1)],
    ["a.glb", 150, () => GLB],
    ["draco.glb", 40, () => boxGlb(withDraco)],
  ])("%s", async (name, rounds, create) => {
    const content = await create();
    const random = createRandom(rounds);
    let refused = 0;
    for (let round = 0; round < rounds; round++) {
      const result = await read(name, damage(content, random)).catch((error) => error);
      if (result instanceof Error) {
        expect(result.code).toBe("mesh-invalid");
        refused++;
      } else {
        expect(result.positions.every(Number.isFinite)).toBe(true);
        expect(Math.max(...result.triangles)).toBe(result.positions.length / 3 - 1);
      }
    }
    expect(refused).toBeGreaterThan(rounds / 10);
  });
});
