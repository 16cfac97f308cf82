import {
  type ConfigurableModuleAsyncOptions,
  ConfigurableModuleBuilder,
  type DynamicModule,
  type FactoryProvider,
  type Type,
} from '@nestjs/common';

/**
 * Makes the `forRootAsync` of a global module that exports one service. The factory of `lifecycle` gets the module's
 * options before the dependencies that it lists.
 */
export function extensionModule<Options, Method extends string>(
  factoryMethod: Method,
  lifecycle: Required<Pick<FactoryProvider, 'provide' | 'inject' | 'useFactory'>>,
  service: FactoryProvider,
): (module: Type, options: ConfigurableModuleAsyncOptions<Options, Method>) => DynamicModule {
  const { ConfigurableModuleClass, MODULE_OPTIONS_TOKEN } = new ConfigurableModuleBuilder<Options>()
    .setFactoryMethodName(factoryMethod)
    .build();
  const own = [{ ...lifecycle, inject: [MODULE_OPTIONS_TOKEN, ...lifecycle.inject] }, service];
  return (module, options) => {
    const { providers = [], ...rest } = ConfigurableModuleClass.registerAsync(options);
    return { ...rest, module, global: true, providers: [...providers, ...own], exports: [service.provide] };
  };
}
