import { ActionManager } from "@babylonjs/core/Actions/actionManager.js";
import { ExecuteCodeAction } from "@babylonjs/core/Actions/directActions.js";
import "@babylonjs/core/Culling/Octrees/octreeSceneComponent.js";
import { Ray } from "@babylonjs/core/Culling/ray.js";
import { GlowLayer } from "@babylonjs/core/Layers/glowLayer.js";
import { HighlightLayer } from "@babylonjs/core/Layers/highlightLayer.js";
import { HemisphericLight } from "@babylonjs/core/Lights/hemisphericLight.js";
import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { RenderTargetTexture } from "@babylonjs/core/Materials/Textures/renderTargetTexture.js";
import { Color3, Color4 } from "@babylonjs/core/Maths/math.color.js";
import "@babylonjs/core/Meshes/instancedMesh.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { ParticleSystem } from "@babylonjs/core/Particles/particleSystem.js";
import { describe, expect, test } from "vitest";
import {
  activeMeshes,
  addMorph,
  blockAsset,
  createBlock,
  drawnPoints,
  expectBounds,
  expectPoints,
  flat,
  pointsOf,
  sheared,
} from "./drawn.js";
import { attach, createScene, render, shear, vector } from "./fixtures.js";

describe.for(["instance", "source"])("a soft %s", (which) => {
  /** `prepare` runs before the behaviour is added. The other of the pair stands aside. */
  async function setUp(prepare) {
    const scene = createScene();
    const source = createBlock(scene);
    const instance = source.createInstance("instance");
    const [mesh, other] = which === "source" ? [source, instance] : [instance, source];
    other.position.x = 1;
    other.computeWorldMatrix(true);
    const parts = { scene, source, instance, mesh, other };
    const prepared = prepare?.(parts);
    const body = await attach(mesh, { asset: blockAsset });
    const update = () => body.stepAsync(0);
    return { ...parts, ...prepared, body, drawn: body.meshes[0], update };
  }

  test("is lit by its source's lights, as they change", async () => {
    const { scene, source, drawn, only, update, mesh, body } = await setUp(({ scene, source }) => {
      const [only, except] = ["only", "except"].map(
        (name) => new HemisphericLight(name, vector(0, 1, 0), scene),
      );
      only.includedOnlyMeshes = [source];
      except.excludedMeshes = [source];
      return { only };
    });
    const lights = () => drawn.lightSources.map(({ name }) => name);
    expect(lights()).toEqual(["only"]);
    only.includedOnlyMeshes = [createBlock(scene)];
    scene.getLightByName("except").excludedMeshes.splice(0, 1);
    new HemisphericLight("late", vector(0, 1, 0), scene).includedOnlyMeshes.push(source);
    await update();
    expect(lights().sort()).toEqual(["except", "late"]);
    mesh.removeBehavior(body);
    expect(scene.getLightByName("late").includedOnlyMeshes).toHaveLength(1);
  });

  test("is in the render lists and effect layers that it is put in, until it is taken out", async () => {
    const { scene, source, mesh, body, drawn, update } = await setUp();
    const [mirror, glow, highlight] = [
      new RenderTargetTexture("mirror", 8, scene),
      new GlowLayer("glow", scene),
      new HighlightLayer("highlight", scene),
    ];
    const memberships = async () => {
      await update();
      return [mirror.renderList.includes(drawn), glow.hasMesh(drawn), highlight.hasMesh(drawn)];
    };
    glow.addIncludedOnlyMesh(createBlock(scene));
    expect(await memberships()).toEqual([false, false, false]);
    mirror.renderList.push(mesh);
    glow.addIncludedOnlyMesh(source);
    highlight.addMesh(source, Color3.Red());
    expect(await memberships()).toEqual([true, true, true]);
    mirror.renderList.splice(mirror.renderList.indexOf(mesh), 1);
    glow.addExcludedMesh(source);
    glow.removeIncludedOnlyMesh(source);
    highlight.removeMesh(source);
    expect(await memberships()).toEqual([false, false, false]);
    mirror.renderList = [mesh];
    expect(await memberships()).toEqual([true, false, false]);
    mesh.removeBehavior(body);
    expect(mirror.renderList.map(({ name }) => name)).toEqual([mesh.name]);
  });

  test("keeps its colour and follows its properties, unless the game sets the stand-in's own", async () => {
    const { source, mesh, drawn, update } = await setUp(({ source, mesh }) => {
      source.registerInstancedBuffer("color", 4);
      mesh.instancedBuffers.color = new Color4(1, 0, 0, 1);
    });
    expect(drawn.instancedBuffers.color.r).toBe(1);
    const [own, shared] = [
      { layerMask: 2, isPickable: false, metadata: {} },
      { material: new StandardMaterial("new"), visibility: 0.5 },
    ];
    Object.assign(mesh, own).instancedBuffers.color = new Color4(0.25, 0, 0, 1);
    Object.assign(source, shared);
    drawn.receiveShadows = true;
    await update();
    for (const [key, value] of Object.entries({ ...own, ...shared, receiveShadows: true }))
      expect(drawn[key]).toBe(value);
    expect(drawn.instancedBuffers.color.r).toBe(0.25);
  });

  test("fires each of its actions once, and keeps them afterwards", async () => {
    const { scene, mesh, other, body, update } = await setUp();
    const fired = [];
    const on = (trigger, name) =>
      mesh.actionManager.registerAction(new ExecuteCodeAction(trigger, () => fired.push(name)));
    mesh.actionManager = new ActionManager(scene);
    on(ActionManager.OnPickDownTrigger, "press");
    on({ trigger: ActionManager.OnIntersectionEnterTrigger, parameter: other }, "enter");
    await update();
    const press = () => {
      const { pickedMesh } = scene.pickWithRay(new Ray(vector(-0.1, 0.2, -2), vector(0, 0, 1)));
      pickedMesh.actionManager.processTrigger(ActionManager.OnPickDownTrigger, {});
    };
    press();
    other.position.x = 0.3;
    for (let frame = 0; frame < 2; frame++) await render(scene);
    mesh.removeBehavior(body);
    press();
    expect(fired).toEqual(["press", "enter", "press"]);
  });

  test("is drawn once while it is visible, and passes that on to children that inherit it", async () => {
    const { scene, mesh, other, body, drawn, parent, hat } = await setUp(({ scene, mesh }) => {
      const [parent, hat] = [new TransformNode("parent", scene), createBlock(scene, 1, "hat")];
      [mesh.parent, hat.parent, hat.position.y] = [parent, mesh, 0.6];
      mesh.inheritVisibility = hat.inheritVisibility = true;
      return { parent, hat };
    });
    const shown = async () => {
      await render(scene);
      return activeMeshes(scene)
        .filter((active) => active !== other)
        .map(({ name }) => name)
        .sort();
    };
    const both = [drawn.name, hat.name].sort();
    expect(await shown()).toEqual(both);
    for (const node of [mesh, parent]) {
      node.isVisible = false;
      expect(await shown()).toEqual([]);
      node.isVisible = true;
      expect(await shown()).toEqual(both);
    }
    mesh.isVisible = false;
    mesh.removeBehavior(body);
    expect(await shown()).toEqual([]);
  });

  test("is found by an octree from before the body or after, wherever it goes", async () => {
    const { scene, mesh, body, drawn, update } = await setUp(
      ({ scene }) => void scene.createOrUpdateSelectionOctree(),
    );
    await render(scene);
    expect(activeMeshes(scene).includes(drawn)).toBe(true);
    scene.createOrUpdateSelectionOctree();
    mesh.position.x = scene.activeCamera.position.x = 40;
    await update();
    await render(scene);
    expect(activeMeshes(scene).includes(drawn)).toBe(true);
    mesh.removeBehavior(body);
    const { blocks, dynamicContent } = scene.selectionOctree;
    expect([...dynamicContent, ...blocks.flatMap(({ entries }) => entries)].includes(drawn)).toBe(false);
  });

  test("deforms its levels of detail and its morphs, and leaves the other's alone", async () => {
    const { scene, source, mesh, other, body, drawn, level, rest } = await setUp(({ scene, source }) => {
      const level = createBlock(scene, 1, "level");
      level.parent = source;
      source.addLODLevel(1, level);
      return { level, rest: pointsOf(source) };
    });
    const [levelRest, otherRest] = [pointsOf(level), drawnPoints(other)];
    addMorph(source, flat(rest), () => vector(0, 0, 0.1), 1);
    await shear(body, 0.5);
    await render(scene);
    const shifted = (points) => points.map((point) => point.add(vector(0, 0, 0.1)));
    expectPoints(drawnPoints(drawn), shifted(sheared(rest, 0.5)));
    expectPoints(drawnPoints(other), shifted(otherRest));
    expectPoints(pointsOf(drawn.getLOD(scene.activeCamera)), sheared(levelRest, 0.5));
    expectPoints(pointsOf(level), levelRest, 1e-9);
    // The top left corner has moved away from here, on every level.
    expect(scene.pickWithRay(new Ray(vector(-0.15, 0.45, -2), vector(0, 0, 1))).hit).toBe(false);

    source.removeLODLevel(level);
    await shear(body, 0.5);
    expect([drawn.getLOD(scene.activeCamera) === drawn, body.meshes.length]).toEqual([true, 1]);
    mesh.removeBehavior(body);
    expect(scene.meshes.map(({ name, isVisible }) => [name, isVisible]).sort()).toEqual([
      ["block", true],
      ["instance", true],
      ["level", true],
    ]);
  });

  test.for(["clone", "instantiateHierarchy"])("gives one visible mesh at rest to %s", async (method) => {
    const { mesh, body, rest } = await setUp(({ scene, source, mesh }) => {
      mesh.parent = new TransformNode("parent", scene);
      return { rest: pointsOf(source) };
    });
    await shear(body, 0.5);
    const copies = mesh.parent[method](method === "clone" ? "copy" : null).getChildMeshes();
    expect(copies.map(({ isVisible }) => isVisible)).toEqual([true]);
    expectPoints(pointsOf(copies[0]), rest, 1e-9);
  });

  test("adds no particles, and leaves nothing behind when it is disposed of", async () => {
    const { scene, source, mesh, body } = await setUp(({ scene, source }) => {
      new ParticleSystem("sparks", 1, scene).emitter = source;
    });
    expect(scene.particleSystems).toHaveLength(1);
    mesh.dispose();
    await render(scene);
    expect([body.isReady, scene.meshes.length, scene.geometries.length]).toEqual(
      mesh === source ? [false, 0, 0] : [false, 1, 1],
    );
  });
});

test("instances made of a hidden soft mesh show its shape, and have its bounds", async () => {
  const scene = createScene();
  const mesh = createBlock(scene);
  const rest = pointsOf(mesh);
  const body = await attach(mesh, { asset: blockAsset });
  const instance = mesh.createInstance("instance");
  instance.position.x = 0.5;
  mesh.isVisible = false;
  const state = await body.saveStateAsync();
  state.values.latent[0] = state.values.previousLatent[0] = 0.5;
  body.restoreState(state);
  body.autoStep = true;
  for (let frame = 0; frame < 2; frame++) await render(scene, 0);
  const expected = sheared(rest, 0.5).map((point) => point.add(instance.position));
  expectPoints(drawnPoints(instance), expected);
  expectBounds(instance, expected);
});
