import { dirname, relative, resolve, sep } from 'node:path';

/** An ESLint rule: a file in one of the `folders` of the absolute path `root` imports only from its own folder and later ones. */
export const importDirection = (root, folders) => ({
  create(context) {
    const folderOf = (path) => relative(root, path).split(sep)[0];
    const own = folderOf(context.filename);
    const check = ({ source }) => {
      if (!source?.value?.startsWith?.('.')) return;
      const other = folderOf(resolve(dirname(context.filename), source.value));
      if (folders.indexOf(other) < folders.indexOf(own))
        context.report({ node: source, message: `${own}/ may not import from ${other}, which is above it.` });
    };
    return {
      Program(node) {
        if (!folders.includes(own)) context.report({ node, message: `${own}/ is not a known folder.` });
      },
      'ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration': check,
    };
  },
});
