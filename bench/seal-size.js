import { equal } from 'node:assert/strict';
import { startWithUnsealed } from './seals.js';
import { bytesOf } from './size.js';

const ENTRIES = 20_000;

export async function measureSealSize(ormOptions) {
  const { seals, dataSource, close } = await startWithUnsealed(ormOptions, ENTRIES);
  try {
    equal((await seals.seal()).sealed, ENTRIES);
    return {
      bytes: Math.round((await bytesOf(dataSource, ['audit_entry_seal', 'audit_entry_leaf'])) / ENTRIES),
    };
  } finally {
    await close();
  }
}
