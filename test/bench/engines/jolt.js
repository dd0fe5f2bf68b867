import initJolt from "jolt-physics/wasm-compat-multithread";
import { specificModuli } from "../../../dist/plugin/asset/material.js";
import { distance, pointAt } from "../../../dist/plugin/math/vec3.js";
import { FRAME, FRICTION, MATERIAL, POKE, probeGrid, sharePoke } from "../cube.js";
import { createLattice, signedVolume, updateSurface } from "./lattice.js";

// Only this build has SIMD. It runs here without worker threads.
const Jolt = await initJolt();
const [STATIC, MOVING] = [0, 1];

/** Calls `use` with a Jolt object, and then frees that. */
function using(object, use) {
  use(object);
  Jolt.destroy(object);
}

function createSystem(bodyCount) {
  const pairs = new Jolt.ObjectLayerPairFilterTable(2);
  pairs.EnableCollision(STATIC, MOVING);
  pairs.EnableCollision(MOVING, MOVING);
  const layers = new Jolt.BroadPhaseLayerInterfaceTable(2, 2);
  for (const layer of [STATIC, MOVING])
    using(new Jolt.BroadPhaseLayer(layer), (broad) => layers.MapObjectToBroadPhaseLayer(layer, broad));
  const settings = new Jolt.JoltSettings();
  settings.mMaxWorkerThreads = 0;
  settings.mMaxBodies = bodyCount + 1;
  settings.mObjectLayerPairFilter = pairs;
  settings.mBroadPhaseLayerInterface = layers;
  settings.mObjectVsBroadPhaseLayerFilter = new Jolt.ObjectVsBroadPhaseLayerFilterTable(layers, 2, pairs, 2);
  const jolt = new Jolt.JoltInterface(settings);
  Jolt.destroy(settings);
  return jolt;
}

/**
 * Springs of μ h along the axes and 2 μ h across the faces make an isotropic solid with λ = μ. The volume
 * constraints, which Jolt states in six times the volume, add the rest of λ.
 */
function describeBody({ positions, masses, bottom, edges, tetrahedra, faces, spacing }, pinned, stiffness) {
  const { mu, lambda } = specificModuli(MATERIAL);
  const [shear, bulk] = [mu, lambda - mu].map((modulus) => stiffness * MATERIAL.density * modulus);
  const shared = new Jolt.SoftBodySharedSettings();
  const held = new Set(pinned ? bottom : []);
  using(new Jolt.SoftBodySharedSettingsVertex(), (vertex) =>
    masses.forEach((mass, i) => {
      using(new Jolt.Float3(...pointAt(positions, i)), (position) => (vertex.mPosition = position));
      vertex.mInvMass = held.has(i) ? 0 : 1 / mass;
      shared.mVertices.push_back(vertex);
    }),
  );
  for (const { ends, cells } of edges) {
    const isDiagonal = distance(...ends.map((i) => pointAt(positions, i))) > 1.2 * spacing;
    const spring = shear * spacing * (isDiagonal ? cells : cells / 4);
    using(new Jolt.SoftBodySharedSettingsEdge(...ends, 1 / spring), (edge) =>
      shared.mEdgeConstraints.push_back(edge),
    );
  }
  for (const corners of tetrahedra) {
    const compliance = (36 * signedVolume(positions, corners)) / bulk;
    using(new Jolt.SoftBodySharedSettingsVolume(...corners, compliance), (volume) =>
      shared.mVolumeConstraints.push_back(volume),
    );
  }
  for (const face of faces) using(new Jolt.SoftBodySharedSettingsFace(...face, 0), (f) => shared.AddFace(f));
  shared.CalculateEdgeLengths();
  shared.CalculateVolumeConstraintVolumes();
  shared.Optimize();
  return shared;
}

/** `substeps` is Jolt's number of iterations, 5 by default. */
export function jolt(side, substeps = 5) {
  const lattice = createLattice(side);
  return {
    family: "Jolt",
    detail: `${(side ** 3).toLocaleString("en")} vertices, ${substeps} substeps`,
    create({ pinned, places, gravity, stiffness, damping }) {
      const jolt = createSystem(places.length);
      const system = jolt.GetPhysicsSystem();
      const bodies = system.GetBodyInterface();
      using(new Jolt.Vec3(...gravity), (vector) => system.SetGravity(vector));
      if (!pinned) {
        const shape = new Jolt.BoxShape(new Jolt.Vec3(50, 1, 50), 0.05, null);
        const pose = [new Jolt.RVec3(0, -1, 0), new Jolt.Quat(0, 0, 0, 1)];
        using(new Jolt.BodyCreationSettings(shape, ...pose, Jolt.EMotionType_Static, STATIC), (floor) => {
          floor.mFriction = FRICTION;
          bodies.CreateAndAddBody(floor, Jolt.EActivation_DontActivate);
        });
      }
      const shared = describeBody(lattice, pinned, stiffness);
      const traits = Jolt.SoftBodyVertexTraits.prototype;
      const softBodies = places.map((place) => {
        const pose = [new Jolt.RVec3(...place), new Jolt.Quat(0, 0, 0, 1)];
        const settings = new Jolt.SoftBodyCreationSettings(shared, ...pose, MOVING);
        settings.mNumIterations = substeps;
        settings.mLinearDamping = damping;
        settings.mFriction = FRICTION;
        settings.mAllowSleeping = false;
        settings.mUpdatePosition = !pinned;
        const body = bodies.CreateSoftBody(settings);
        bodies.AddBody(body.GetID(), Jolt.EActivation_Activate);
        for (const object of [settings, ...pose]) Jolt.destroy(object);
        const motion = Jolt.castObject(body.GetMotionProperties(), Jolt.SoftBodyMotionProperties);
        const [first, second] = [0, 1].map((i) => Jolt.getPointer(motion.GetVertex(i)));
        return { body, first, stride: (second - first) / 4, surface: structuredClone(lattice.mesh) };
      });
      const floatsAt = (address) => Jolt.HEAPF32.subarray(address / 4);
      const positionsOf = ({ first }) => floatsAt(first + traits.mPositionOffset);
      let pushes = [];
      // Jolt has no force on a vertex. Half a frame's impulse on each side of the step keeps the poke on time.
      const kick = () => {
        for (const { body, parts, impulse } of pushes) {
          const velocities = floatsAt(body.first + traits.mVelocityOffset);
          for (const { index, share } of parts) {
            for (let axis = 0; axis < 3; axis++)
              velocities[body.stride * index + axis] +=
                (share * impulse[axis]) / (2 * POKE.frames * lattice.masses[index]);
          }
        }
      };
      return {
        poke(index, poke) {
          const parts = sharePoke(poke, side).filter(
            (part) => !(pinned && lattice.bottom.includes(part.index)),
          );
          pushes.push({ body: softBodies[index], parts, impulse: poke.impulse, framesLeft: POKE.frames });
        },
        step() {
          kick();
          jolt.Step(FRAME, 1);
          kick();
          pushes = pushes.filter((push) => --push.framesLeft > 0);
        },
        updateVertices() {
          for (const body of softBodies)
            updateSurface(lattice.mesh, positionsOf(body), body.stride, body.surface);
        },
        probe(index = 0) {
          const soft = softBodies[index];
          const at = soft.body.GetPosition();
          const shift = [at.GetX(), at.GetY(), at.GetZ()];
          return probeGrid(positionsOf(soft), side, { stride: soft.stride }).map(
            (value, i) => value + shift[i % 3],
          );
        },
        dispose: () => Jolt.destroy(jolt),
      };
    },
  };
}
