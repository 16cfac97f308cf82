import { Entity } from 'typeorm';

/** The decorators of each property. */
export type Properties = Record<string, PropertyDecorator | PropertyDecorator[]>;

/** Makes a class as if it had been written with these decorators, for a test that needs many variants of one. */
export function decoratedClass(
  name: string,
  properties: Properties,
  decorators: ClassDecorator[] = [],
  Base: new () => object = class {},
) {
  const made = Object.defineProperty(class extends Base {}, 'name', { value: name });
  for (const [property, own] of Object.entries(properties))
    for (const decorate of [own].flat()) decorate(made.prototype, property);
  for (const decorate of decorators) decorate(made);
  return made;
}

export const entityClass = (name: string, properties: Properties, ...decorators: ClassDecorator[]) =>
  decoratedClass(name, properties, [Entity(), ...decorators]);
