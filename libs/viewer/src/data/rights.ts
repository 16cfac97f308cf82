import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import type { Rights } from './types.js';

export const RightsContext = createContext<Rights>(undefined as never);

export const useRights = (): Rights => useContext(RightsContext);

/** Looks a name up in an answer's object, where "constructor" must find nothing. */
export const own = <Value>(
  holder: Partial<Record<string, Value>> | undefined,
  name = '',
): Value | undefined => (holder && Object.hasOwn(holder, name) ? holder[name] : undefined);
