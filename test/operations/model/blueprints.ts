// Draws a schema. Shapes and keys are dealt like cards, so that each schema has all of them, in another combination.
import fc from 'fast-check';
import { KEYS } from './keys.js';
import { TRAITS } from './traits.js';

export const TREES = ['closure-table', 'materialized-path', 'nested-set', 'adjacency-list'] as const;
const SHAPES = [...TREES, 'single-table', 'concrete-table', 'plain', 'linked'] as const;

export interface Reference {
  /** The position of the blueprint that it refers to. */
  target: number;
  toUniqueColumn: boolean;
  onDelete: 'CASCADE' | 'SET NULL' | 'NO ACTION';
  isRequired: boolean;
}

/** One entity, with its subclasses. A `linked` one has a many-to-many relation to the first tree. */
export interface Blueprint {
  shape: (typeof SHAPES)[number];
  key: keyof typeof KEYS;
  traits: (keyof typeof TRAITS)[];
  references: Reference[];
  /** What the delete of a tree's node does to its children. */
  onParentDelete: Reference['onDelete'];
}

export const isTree = (shape: string) => TREES.some((tree) => tree === shape);

const shuffled = <Item>(items: readonly Item[]) =>
  fc.shuffledSubarray([...items], { minLength: items.length });
const forEachShape = <Item>(item: fc.Arbitrary<Item>) => fc.tuple(...SHAPES.map(() => item));

/** TypeORM cannot make a closure table for a composite key. */
const fits = (shape: string, key: Blueprint['key']) =>
  (KEYS[key].isReferable || !(isTree(shape) || shape === 'linked')) &&
  !(shape === 'closure-table' && key === 'composite');

const anAction = fc.constantFrom('CASCADE', 'SET NULL', 'NO ACTION');
const aReference = fc.record({ toUniqueColumn: fc.boolean(), onDelete: anAction });
const traitNames = Object.keys(TRAITS) as Blueprint['traits'];

const shapesWithKeys = fc
  .tuple(shuffled(SHAPES), shuffled(Object.keys(KEYS) as Blueprint['key'][]))
  .filter(([shapes, keys]) => shapes.every((shape, n) => fits(shape, keys[n])));

const details = fc.record({
  traits: fc.subarray(traitNames),
  onParentDelete: anAction,
  next: aReference,
  other: fc.option(fc.tuple(aReference, fc.nat(SHAPES.length - 1), fc.boolean()), { freq: 3 }),
});

export const aSchema: fc.Arbitrary<Blueprint[]> = fc
  .tuple(shapesWithKeys, forEachShape(details))
  .map(([[shapes, keys], all]) =>
    all.map(({ traits, onParentDelete, next, other }, n) => {
      const to = (target: number, drawn: typeof next, isRequired = false): Reference => ({
        target,
        toUniqueColumn: drawn.toUniqueColumn || !KEYS[keys[target]].isReferable,
        onDelete: drawn.onDelete,
        // Only a reference to an earlier entity may be required, or the first rows could not be written.
        isRequired: isRequired && target < n && drawn.onDelete !== 'SET NULL',
      });
      return {
        shape: shapes[n],
        key: keys[n],
        traits: traitNames.filter((name, position) => position === n || traits.includes(name)),
        // Each entity refers to the next, and the last to the first, which makes a cycle of foreign keys.
        references: [to((n + 1) % all.length, next), ...(other ? [to(other[1], other[0], other[2])] : [])],
        onParentDelete,
      };
    }),
  );
