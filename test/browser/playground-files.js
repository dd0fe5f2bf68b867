// The toys in the formats that people drop on the playground. A file is as Playwright takes one.
import { readFileSync } from "node:fs";
import { NodeIO } from "@gltf-transform/core";
import { EXTMeshoptCompression, KHRDracoMeshCompression } from "@gltf-transform/extensions";
import draco from "draco3dgltf";
import { MeshoptEncoder } from "meshoptimizer";

const file = (name, contents) => ({
  name,
  mimeType: "application/octet-stream",
  buffer: Buffer.from(contents),
});

export const modelFile = (name) => file(name, readFileSync(new URL(`../../models/${name}`, import.meta.url)));

const readToy = (toy) => new NodeIO().readBinary(modelFile(`${toy}.glb`).buffer);

async function compress(toy, extension) {
  const document = await readToy(toy);
  document.createExtension(extension).setRequired(true);
  await MeshoptEncoder.ready;
  const encoders = {
    "draco3d.encoder": await draco.createEncoderModule(),
    "meshopt.encoder": MeshoptEncoder,
  };
  const io = new NodeIO().registerExtensions([extension]).registerDependencies(encoders);
  return [file(`${toy}.glb`, await io.writeBinary(document))];
}

/** Each gives the files of a toy. */
export const FORMATS = {
  "Draco GLB": (toy) => compress(toy, KHRDracoMeshCompression),
  "meshopt GLB": (toy) => compress(toy, EXTMeshoptCompression),

  async "glTF with its buffer but not its texture"(toy) {
    const { json, resources } = await new NodeIO().writeJSON(await readToy(toy), { basename: "my toy" });
    Object.assign(json, { images: [{ uri: "textures/lost.png" }], textures: [{ source: 0 }] });
    json.materials[0].pbrMetallicRoughness.baseColorTexture = { index: 0 };
    return [
      file("my toy.gltf", JSON.stringify(json)),
      ...Object.entries(resources).map((entry) => file(...entry)),
    ];
  },

  async OBJ(toy) {
    const [primitive] = (await readToy(toy)).getRoot().listMeshes()[0].listPrimitives();
    const lines = (word, values) =>
      Array.from(
        { length: values.length / 3 },
        (_, i) => `${word} ${values.slice(3 * i, 3 * i + 3).join(" ")}\n`,
      );
    const corners = primitive
      .getIndices()
      .getArray()
      .map((index) => index + 1);
    const text = [...lines("v", primitive.getAttribute("POSITION").getArray()), ...lines("f", corners)].join(
      "",
    );
    return [file(`${toy}.OBJ`, text)];
  },
};

export function drop(page, files) {
  return page.evaluate(
    (encoded) => {
      const dataTransfer = new DataTransfer();
      for (const [name, base64] of encoded)
        dataTransfer.items.add(new File([Uint8Array.from(atob(base64), (char) => char.charCodeAt(0))], name));
      document.querySelector("canvas").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    },
    files.map(({ name, buffer }) => [name, buffer.toString("base64")]),
  );
}
