import { isName, rule } from '../../errors/shape.js';

// Leaves room for the suffixes of the other tables within PostgreSQL's 63 bytes.
const MAX_TABLE_BYTES = 47;

export const aTableName = rule(
  `a name of letters, digits, spaces, - and _, of at most ${MAX_TABLE_BYTES} bytes`,
  (value) => isName(value) && /^[\p{L}\d_ -]+$/u.test(value) && Buffer.byteLength(value) <= MAX_TABLE_BYTES,
);

export const aSchemaMode = rule(`'auto' or 'verify'`, (value) => value === 'auto' || value === 'verify');
