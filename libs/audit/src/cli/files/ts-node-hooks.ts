// Module hooks that give ts-node the project's own files only. Its resolver predates the `exports` of Nest 12.
import type { LoadHook, ResolveHook } from 'node:module';

let tsNode: { resolve: ResolveHook; load: LoadHook };

export async function initialize(tsNodeUrl: string): Promise<void> {
  tsNode = (await import(tsNodeUrl)) as typeof tsNode;
}

export const resolve: ResolveHook = (specifier, context, next) =>
  /^(\.|file:)/.test(specifier) && !context.parentURL?.includes('/node_modules/')
    ? tsNode.resolve(specifier, context, next)
    : next(specifier, context);

export const load: LoadHook = (url, context, next) =>
  /\.[cm]?ts$/.test(url) ? tsNode.load(url, context, next) : next(url, context);
