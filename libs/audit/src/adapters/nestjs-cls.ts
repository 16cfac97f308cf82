import { ClsService, ClsServiceManager } from 'nestjs-cls';
import { checkInternals } from './internals.js';

/**
 * Makes the application's `ClsService` answer for a key with `read()`. A value in its store would go stale when the user
 * signs in, and be lost whenever `cls.run` or a `ClsInterceptor` replaces that store.
 */
export function serveFromCls(key: symbol, read: () => unknown): void {
  const cls = ClsServiceManager.getClsService();
  checkInternals('nestjs-cls', { 'one shared ClsService': cls instanceof ClsService });
  const inherited = Object.getPrototypeOf(cls) as Record<'get' | 'has', (key: unknown) => unknown>;
  Object.assign(cls, {
    get: (wanted: unknown) => (wanted === key ? read() : inherited.get.call(cls, wanted)),
    has: (wanted: unknown) => (wanted === key ? read() !== undefined : inherited.has.call(cls, wanted)),
  });
}
