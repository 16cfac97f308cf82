import type { DeferralFunctions } from '../deferral/functions.js';
import type { PostgresStore } from '../store.js';
import type { FunctionDefinition } from '../triggers/definitions.js';
import { batchWriter } from './batch-writer.js';
import { Handover } from './handover.js';

/** The functions that the triggers of all plain tables share. */
export class BulkFunctions {
  readonly handover: Handover;
  readonly writeAll: FunctionDefinition;

  constructor(
    readonly store: PostgresStore,
    readonly deferral: DeferralFunctions,
  ) {
    this.handover = new Handover(store, deferral);
    this.writeAll = batchWriter(store);
  }

  get all(): FunctionDefinition[] {
    return [this.handover.offer, this.handover.take, this.writeAll];
  }
}
