import type { ModulesContainer } from '@nestjs/core';
import { AuditInterceptor } from '../../context/audit.interceptor.js';

const INTERCEPTORS = '__interceptors__';
const GATEWAY = 'websockets:is_gateway';
const MESSAGE_PATTERN = 'microservices:pattern';

/**
 * Puts the interceptor on each gateway and each controller of messages. Global interceptors reach neither the
 * gateways of Nest 11 nor a microservice that is connected without `inheritAppConfig`.
 */
export function interceptMessageHandlers(modules: ModulesContainer, interceptor: AuditInterceptor): void {
  const classes = [...modules.values()]
    .flatMap((module) => [...module.providers.values(), ...module.controllers.values()])
    .map((wrapper) => wrapper.metatype as unknown)
    .filter(
      (type): type is { prototype: object } => typeof type === 'function' && type.prototype !== undefined,
    );
  for (const type of classes) {
    if (!Reflect.getMetadata(GATEWAY, type) && !handlesMessages(type.prototype)) continue;
    const present = (Reflect.getMetadata(INTERCEPTORS, type) ?? []) as unknown[];
    // The class outlives an application, as in a test run.
    Reflect.defineMetadata(
      INTERCEPTORS,
      [interceptor, ...present.filter((one) => !(one instanceof AuditInterceptor))],
      type,
    );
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
