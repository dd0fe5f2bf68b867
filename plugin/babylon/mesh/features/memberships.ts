import type { GlowLayer } from "@babylonjs/core/Layers/glowLayer.js";
import type { HighlightLayer } from "@babylonjs/core/Layers/highlightLayer.js";
import type { Color3 } from "@babylonjs/core/Maths/math.color.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Lifetime } from "../../../client/lifetime.js";
import { sourceOf } from "../source.js";

/** What an effect layer keeps of its meshes, by their unique ids. It has no public way to read this. */
interface LayerInternals {
  _thinEffectLayer?: {
    _meshes?: Record<number, { color: Color3; glowEmissiveOnly: boolean } | undefined> | null;
    _includedOnlyMeshes?: number[];
    _excludedMeshes?: number[];
  };
}

/** Keeps stand-ins in the lights, render lists, effect layers and octree that the hidden mesh is in. */
export class Memberships {
  /** The lists and layers that the stand-ins have been put in. Whatever else the game does with them is left alone. */
  private readonly joined = new WeakSet<object>();
  private readonly ids: number[];

  constructor(
    private readonly original: AbstractMesh,
    private readonly copies: Mesh[],
    lifetime: Lifetime,
  ) {
    this.ids = copies.map(({ uniqueId }) => uniqueId);
    lifetime.onEnd(() => {
      this.updateLists(true);
      for (const layer of original.getScene().effectLayers ?? [])
        for (const copy of copies) layer._disposeMesh(copy);
      for (const copy of copies) original.getScene().selectionOctree?.removeMesh(copy);
    });
  }

  update(): void {
    const scene = this.original.getScene();
    this.updateLists(false);
    // A body moves and changes shape, so no block of the octree can be trusted to hold it.
    if (scene.selectionOctree) this.setMembership(scene.selectionOctree.dynamicContent, this.copies, true);
    for (const layer of scene.effectLayers ?? []) {
      if ("addIncludedOnlyMesh" in layer) this.updateGlow(layer as GlowLayer);
      else if (layer.getEffectName() === "HighlightLayer") this.updateHighlight(layer as HighlightLayer);
    }
  }

  private updateLists(isLeaving: boolean): void {
    const { original, copies } = this;
    const scene = original.getScene();
    // An instance is lit as its source is.
    const source = sourceOf(original);
    for (const { includedOnlyMeshes, excludedMeshes } of scene.lights) {
      this.setMembership(includedOnlyMeshes, copies, !isLeaving && includedOnlyMeshes.includes(source));
      this.setMembership(excludedMeshes, copies, !isLeaving && excludedMeshes.includes(source));
    }
    // Shadow maps, mirrors, probes and frame graph tasks. Babylon 8 lists only those that are textures.
    for (const { renderList } of (scene.objectRenderers ?? scene.textures) as {
      renderList?: AbstractMesh[];
    }[])
      if (renderList) this.setMembership(renderList, copies, !isLeaving && renderList.includes(original));
  }

  private setMembership<T>(list: T[], copies: T[], isMember: boolean): void {
    if (isMember) {
      this.joined.add(list);
      if (!list.includes(copies[0])) list.push(...copies);
    } else if (this.joined.delete(list)) {
      for (const copy of copies) if (list.includes(copy)) list.splice(list.indexOf(copy), 1);
    }
  }

  /** A glow layer has a list of the meshes to include, or else one of those to exclude. */
  private updateGlow(layer: GlowLayer): void {
    const { _includedOnlyMeshes, _excludedMeshes } =
      (layer as unknown as LayerInternals)._thinEffectLayer ?? {};
    const { uniqueId } = sourceOf(this.original);
    for (const ids of [_includedOnlyMeshes, _excludedMeshes])
      if (ids) this.setMembership(ids, this.ids, ids.includes(uniqueId));
  }

  private updateHighlight(layer: HighlightLayer): void {
    const highlight = (layer as unknown as LayerInternals)._thinEffectLayer?._meshes?.[
      sourceOf(this.original).uniqueId
    ];
    if (highlight) {
      this.joined.add(layer);
      for (const copy of this.copies) layer.addMesh(copy, highlight.color, highlight.glowEmissiveOnly);
    } else if (this.joined.delete(layer)) {
      for (const copy of this.copies) layer.removeMesh(copy);
    }
  }
}
