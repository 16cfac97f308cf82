// The types of the entries that belong to no entity.

export const DEFAULT_EVENT_TYPE = 'Event';
export const ERASURE_TYPE = 'Erasure';
export const EXPORT_TYPE = 'Export';
