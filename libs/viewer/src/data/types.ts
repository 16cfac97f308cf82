// The JSON of the routes.

export interface Change {
  from?: unknown;
  to?: unknown;
  added?: unknown[];
  removed?: unknown[];
  redacted?: true;
  partlyRedacted?: true;
  erased?: true;
  unknown?: true;
}

export interface Reference {
  type: string;
  id: string;
}

export interface Entry {
  id: string;
  type: string;
  recordId: string;
  version: number;
  action: string;
  changes: Record<string, Change>;
  actor: Reference | null;
  impersonator?: Reference;
  owner: string | null;
  tenant: string | null;
  reason: string | null;
  requestId: string | null;
  meta: Record<string, unknown> | null;
  at: string;
  erased?: string[];
  /** Set where the entry stands for many. */
  fold?: Fold;
}

export interface Fold {
  count: number;
  kinds: { type: string; action: string; count: number }[];
  since: string;
  until: string;
}

/** Names by `Type:id`. */
export type Labels = Partial<Record<string, string>>;

export interface Page {
  items: Entry[];
  next: string | null;
  labels: Labels;
  hint?: string;
}

export interface PastState extends Record<string, unknown> {
  $unknown: string[];
  /** The keys that its relations and links held. */
  $related: Record<string, unknown[]>;
  $labels: Labels;
}

export interface Match {
  kind: 'actor' | 'record' | 'request';
  type?: string;
  id: string;
  label?: string;
  exact?: true;
}

export interface Verification {
  state: 'unavailable' | 'idle' | 'running' | 'done' | 'failed';
  startedAt?: string;
  endedAt?: string;
  done?: number;
  total?: number;
  error?: string;
  result?: {
    ok: boolean;
    checked: number;
    unsealed: number;
    problemCount: number;
    problems: { kind: string; message: string; entryId?: string }[];
  };
}

export interface Rights {
  types: string[];
  /** For each type its recorded fields, and for each of those the type that it points at. */
  fields: Record<string, Record<string, string | null>>;
  includes: Record<string, { relation: string; kind: string; types: string[] }[]>;
  admin: boolean;
  export: boolean;
}

export interface RevertResult {
  requestId: string;
  records: { type: string; recordId: string; action: string; changes: Record<string, Change> }[];
  skipped: { type: string; recordId: string; field?: string; table?: string }[];
}

export interface Status {
  ok: boolean;
  warnings: { code: string; message: string }[];
  skippedTenants?: string[];
  triggers: { table: string; state: string; problem?: string }[];
  gaps: { type: string; cause: string; fields: string[] | null; since: string; until: string | null }[];
  processors: {
    name: string;
    state: string;
    lag: { entries: number; milliseconds: number };
    parkedCount: number;
    error: string | null;
  }[];
  follower?: {
    state: string;
    lag: { milliseconds: number };
    problems: string[];
    lastError: { message: string } | null;
  };
  seals?: { dataSource: string; number: number; at: string | null }[];
}

export interface Options {
  title: string;
  tokenKey?: string;
  loginUrl?: string;
  signIn?: { url: string; usernameField?: string; passwordField?: string; tokenField?: string };
}
