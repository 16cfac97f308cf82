// What `nest new` and npm give a reader, made of the checkout's packages so that no test needs the registry.
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import ts from 'typescript';
import { writeFiles } from './reader.js';

export const NEW_SOURCES = {
  'src/main.ts': `import { NestFactory } from '@nestjs/core';
    import { AppModule } from './app.module.js';
    await (await NestFactory.create(AppModule)).listen(process.env.PORT!, '127.0.0.1');`,
  'src/app.module.ts': `import { Module } from '@nestjs/common';
    @Module({ imports: [], controllers: [], providers: [] })
    export class AppModule {}`,
};
export const NEW_PACKAGES = ['@nestjs/common', '@nestjs/core'];

/** Those of `nest new`. */
const OPTIONS = {
  target: ts.ScriptTarget.ES2023,
  strict: true,
  strictPropertyInitialization: false,
  isolatedModules: true,
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
  skipLibCheck: true,
};

/** Checks the files in one program, against the package's source. */
export function typeErrorsIn(paths) {
  const program = ts.createProgram(paths, {
    ...OPTIONS,
    module: ts.ModuleKind.NodeNext,
    types: ['node'],
    paths: {
      'nestjs-audit-trail': [resolve('libs/audit/src/index.ts')],
      'nestjs-audit-trail/*': [resolve('libs/audit/src/extensions/*/index.ts')],
    },
  });
  return paths
    .map((path) => program.getSourceFile(path))
    .flatMap((file) => [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)])
    .map(
      ({ file, messageText }) => `${file.fileName}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`,
    );
}

function build({ folder }) {
  const compilerOptions = { ...OPTIONS, module: ts.ModuleKind.ESNext };
  for (const path of readdirSync(join(folder, 'src'), { recursive: true }).filter((one) =>
    one.endsWith('.ts'),
  )) {
    const { outputText } = ts.transpileModule(readFileSync(join(folder, 'src', path), 'utf8'), {
      compilerOptions,
    });
    writeFiles(folder, { [`dist/${path.replace(/ts$/, 'js')}`]: outputText });
  }
}

/** Makes the package that is compiled in `root` the installed one of the projects in `folder`. */
export function installPackage(root, folder) {
  const installed = join(folder, 'node_modules/nestjs-audit-trail');
  writeFiles(folder, { 'package.json': '{ "type": "module" }' });
  writeFiles(installed, { 'package.json': readFileSync('package.json') });
  mkdirSync(join(installed, 'dist'));
  symlinkSync(join(root, 'package'), join(installed, 'dist/esm'));
  return {
    build,
    install(names) {
      const lacking = names.map(withoutVersion).filter((name) => !isAtHand(name));
      if (lacking.length > 0) throw new Error(`Add ${lacking.join(', ')} to the devDependencies.`);
      return '';
    },
    npx: `npx() {
      case "$*" in
        'typeorm '*) node '${resolve('node_modules/typeorm/cli.js')}' "\${@:2}" ;;
        'nestjs-audit-trail '*) node '${installed}/dist/esm/cli/main.js' "\${@:2}" ;;
        '-p nestjs-audit-trail -p '*' audit-trail '*) npx nestjs-audit-trail "\${@:6}" ;;
        *) echo "npx $1 is not at hand." >&2; return 1 ;;
      esac
    }`,
  };
}

export const withoutVersion = (name) => name.replace(/(?<=.)@.*/, '');
const isAtHand = (name) => name === 'nestjs-audit-trail' || existsSync(join('node_modules', name));
