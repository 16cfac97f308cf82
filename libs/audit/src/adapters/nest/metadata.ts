// The metadata keys of Nest and its optional packages, so that none of those need be installed.
import { Injectable, type NestInterceptor, type Type, UseInterceptors } from '@nestjs/common';
import { checkInternals } from '../internals.js';

const INJECTABLE = '__injectable__';
const INTERCEPTORS = '__interceptors__';
const GATEWAY = 'websockets:is_gateway';
const MESSAGE_PATTERN = 'microservices:pattern';

export function makeInjectable(type: Type): void {
  if (!Reflect.hasOwnMetadata(INJECTABLE, type)) Injectable()(type);
}

/** Sets what a decorator of @nestjs/swagger would set, such as `apiOperation`. */
export function describeForSwagger(target: object, key: string, value: unknown): void {
  Reflect.defineMetadata(`swagger/${key}`, value, target);
}

/**
 * Puts the interceptor first on each gateway and each controller of messages. Global interceptors reach neither the
 * gateways of Nest 11 nor a microservice that is connected without `inheritAppConfig`.
 */
export function interceptMessageHandlers(classes: readonly Type[], interceptor: NestInterceptor): void {
  @UseInterceptors(interceptor)
  @Injectable()
  class Trial {}
  checkInternals('@nestjs/common', {
    [`the metadata ${INTERCEPTORS}`]: Reflect.hasOwnMetadata(INTERCEPTORS, Trial),
    [`the metadata ${INJECTABLE}`]: Reflect.hasOwnMetadata(INJECTABLE, Trial),
  });
  for (const type of classes) {
    if (!Reflect.getMetadata(GATEWAY, type) && !handlesMessages(type.prototype as object)) continue;
    const present = (Reflect.getMetadata(INTERCEPTORS, type) ?? []) as unknown[];
    // The class can outlive an application, as in a test run, and then still has that one's interceptor.
    const others = present.filter((one) => !(one instanceof interceptor.constructor));
    Reflect.defineMetadata(INTERCEPTORS, [interceptor, ...others], type);
  }
}

function handlesMessages(prototype: object | null): boolean {
  if (!prototype || prototype === Object.prototype) return false;
  const isHandler = ({ value }: PropertyDescriptor): boolean =>
    typeof value === 'function' && Reflect.hasMetadata(MESSAGE_PATTERN, value as object);
  return (
    Object.values(Object.getOwnPropertyDescriptors(prototype)).some(isHandler) ||
    handlesMessages(Object.getPrototypeOf(prototype) as object | null)
  );
}
