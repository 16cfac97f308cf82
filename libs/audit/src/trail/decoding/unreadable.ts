import { messageOf } from '../../errors/audit.error.js';

/** Stands in the place of a value that cannot be given. */
export interface Unreadable {
  readonly $unreadable: string;
  /** The value as the entry holds it, where a transformer has failed. */
  readonly stored?: unknown;
}

/** The application's own data may look like a placeholder, so those that are made here are remembered. */
const made = new WeakSet<object>();

/** `cause` is a sentence, or whatever was thrown. */
export function unreadable(cause: unknown, stored?: unknown): Unreadable {
  const placeholder = { $unreadable: messageOf(cause), ...(stored !== undefined && { stored }) };
  made.add(placeholder);
  return placeholder;
}

export const isUnreadable = (value: unknown): value is Unreadable => made.has(value as object);
