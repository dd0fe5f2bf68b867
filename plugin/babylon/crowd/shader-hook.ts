/**
 * Teaches Babylon's vertex shaders to deform a crowd. A material plugin would be missed by shadows, depth, outlines and
 * glow. But every pass binds the texture of a mesh's baked vertex animation, and such an animation without bones is
 * nothing that Babylon can compile. So a crowd poses as one, and these additions to three includes take that case.
 */
import { ShaderStore } from "@babylonjs/core/Engines/shaderStore.js";
import { GROUP_TEXELS, TANGENT_TEXELS } from "../../protocol/crowd.js";
import { ROW_TEXELS } from "./shapes.js";

const HAS_NORMAL = "#if defined(NORMAL) || defined(HAS_NORMAL_ATTRIBUTE)";

// shapes.ts has the layout of the texture.
const GLSL = {
  declaration: `uniform highp sampler2D bakedVertexAnimationTexture;
vec4 crowdTexel(int at) {return texelFetch(bakedVertexAnimationTexture, ivec2(at % ${ROW_TEXELS}, at / ${ROW_TEXELS}), 0);}
vec3 crowdField(int at, vec4 latent) {return latent * mat3x4(crowdTexel(at), crowdTexel(at + 1), crowdTexel(at + 2));}`,
  main: `ivec3 crowdLayout = ivec3(crowdTexel(0).xyz);
int crowdVertex = 1 + gl_VertexID * crowdLayout.x;
int crowdInstance = crowdLayout.y + gl_InstanceID * crowdLayout.z;
int crowdGroups = int(crowdTexel(crowdInstance).x);
${HAS_NORMAL}
vec3 crowdAlong = crowdTexel(crowdVertex).xyz;
vec3 crowdAcross = crowdTexel(crowdVertex + 1).xyz;
vec3 crowdNormal = cross(crowdAlong, crowdAcross);
#endif
for (int crowdGroup = 0; crowdGroup < crowdGroups; crowdGroup++) {
vec4 crowdLatent = crowdTexel(crowdInstance + 1 + crowdGroup);
int crowdModes = crowdVertex + ${TANGENT_TEXELS} + ${GROUP_TEXELS} * crowdGroup;
positionUpdated += crowdField(crowdModes, crowdLatent);
${HAS_NORMAL}
crowdAlong += crowdField(crowdModes + 3, crowdLatent);
crowdAcross += crowdField(crowdModes + 6, crowdLatent);
#endif
}
${HAS_NORMAL}
normalUpdated += normalize(cross(crowdAlong, crowdAcross)) - crowdNormal;
#ifdef TANGENT
tangentUpdated.xyz = normalize(crowdAlong);
#endif
#endif`,
};

const WGSL = {
  declaration: `var bakedVertexAnimationTexture : texture_2d<f32>;
fn crowdTexel(at : i32) -> vec4f {return textureLoad(bakedVertexAnimationTexture, vec2i(at % ${ROW_TEXELS}, at / ${ROW_TEXELS}), 0);}
fn crowdField(at : i32, latent : vec4f) -> vec3f {return latent * mat3x4f(crowdTexel(at), crowdTexel(at + 1), crowdTexel(at + 2));}`,
  main: `let crowdLayout = vec3i(crowdTexel(0).xyz);
let crowdVertex = 1 + i32(vertexInputs.vertexIndex) * crowdLayout.x;
let crowdInstance = crowdLayout.y + i32(vertexInputs.instanceIndex) * crowdLayout.z;
let crowdGroups = i32(crowdTexel(crowdInstance).x);
${HAS_NORMAL}
var crowdAlong = crowdTexel(crowdVertex).xyz;
var crowdAcross = crowdTexel(crowdVertex + 1).xyz;
let crowdNormal = cross(crowdAlong, crowdAcross);
#endif
for (var crowdGroup = 0; crowdGroup < crowdGroups; crowdGroup++) {
let crowdLatent = crowdTexel(crowdInstance + 1 + crowdGroup);
let crowdModes = crowdVertex + ${TANGENT_TEXELS} + ${GROUP_TEXELS} * crowdGroup;
positionUpdated += crowdField(crowdModes, crowdLatent);
${HAS_NORMAL}
crowdAlong += crowdField(crowdModes + 3, crowdLatent);
crowdAcross += crowdField(crowdModes + 6, crowdLatent);
#endif
}
${HAS_NORMAL}
normalUpdated += normalize(cross(crowdAlong, crowdAcross)) - crowdNormal;
#ifdef TANGENT
tangentUpdated = vec4f(normalize(crowdAlong), tangentUpdated.w);
#endif
#endif`,
};

/** Code for a mesh with a true baked animation, and code for a crowd. */
const either = (animated: string, crowd: string): string =>
  `\n#ifdef BAKED_VERTEX_ANIMATION_TEXTURE\n#if NUM_BONE_INFLUENCERS > 0\n${animated}\n#else\n${crowd}\n#endif\n#endif\n`;

/** Babylon fetches an include when a shader first needs it, so this changes one whenever it comes. */
function amend(store: Record<string, string>, name: string, change: (original: string) => string): void {
  let text = store[name] && change(store[name]);
  const set = (original: string): void => void (text = change(original));
  Object.defineProperty(store, name, { get: () => text, set, enumerable: true, configurable: true });
}

/** Another copy of this module may have been there first. */
const HOOKED = Symbol.for("DeformableCrowd");

export function hookShaders(): void {
  for (const [store, { declaration, main }] of [
    [ShaderStore.IncludesShadersStore, GLSL],
    [ShaderStore.IncludesShadersStoreWGSL, WGSL],
  ] as const) {
    if (HOOKED in store) continue;
    Reflect.set(store, HOOKED, true);
    amend(store, "bakedVertexAnimationDeclaration", (original) => either(original, declaration));
    amend(store, "bakedVertexAnimation", (original) => either(original, ""));
    // This one comes where the vertex has been read and nothing has used it.
    amend(store, "morphTargetsVertexGlobal", (original) => original + either("", main));
  }
}
