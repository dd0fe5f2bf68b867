// TypeScript transformers that make the runtime a smaller download, in ways that a game's minifier cannot know are safe.
import ts from "typescript";

const { factory } = ts;
const LETTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";

const isPrivate = (declaration) =>
  (ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Private) !== 0;

/** How many classes lie above a class. */
function depthOf(type, checker) {
  const [base] = checker.getBaseTypes(type.target ?? type);
  return base?.symbol?.flags & ts.SymbolFlags.Class ? 1 + depthOf(base, checker) : 0;
}

/** `$a`, `$b` and so on for a class's private members. The depth keeps them apart from those that it inherits. */
function shortNamesOf(declaration, checker) {
  const parameters = declaration.members.filter(ts.isConstructorDeclaration).flatMap((own) => own.parameters);
  const members = [...declaration.members, ...parameters].filter(
    (member) => member.name && isPrivate(member),
  );
  const names = [...new Set(members.map(({ name }) => name.text))];
  if (names.length === 0) return new Map();
  const prefix = "$".repeat(1 + depthOf(checker.getTypeAtLocation(declaration), checker));
  return new Map(names.map((name, i) => [name, prefix + (LETTERS[i] ?? i)]));
}

/**
 * Renames private members, after TypeScript's own transformers. `#private` names would let the minifier do this, but
 * they throw when an object is used through a proxy, as reactive frameworks do.
 */
export const shortenPrivateNames = (checker) => (context) => {
  function visitClass(node, source) {
    const names = shortNamesOf(source, checker);
    const isOwn = (symbol) =>
      symbol?.declarations?.some(
        (declaration) => ts.findAncestor(declaration, ts.isClassLike) === source && isPrivate(declaration),
      );
    function visit(child) {
      const original = ts.getOriginalNode(child);
      if (ts.isClassLike(child)) return ts.visitEachChild(visitClass(child, original), visit, context);
      const visited = ts.visitEachChild(child, visit, context);
      const key = ts.isBindingElement(child) ? (child.propertyName ?? child.name) : child.name;
      const name = key && names.get(key.text);
      if (!name) return visited;
      if (ts.isPropertyAccessExpression(child)) {
        // What TypeScript has made of an initializer or a parameter has no place in the source.
        const isMember =
          !ts.isPropertyAccessExpression(original) ||
          !original.parent ||
          isOwn(checker.getSymbolAtLocation(original.name));
        return isMember
          ? factory.updatePropertyAccessExpression(
              visited,
              visited.expression,
              factory.createIdentifier(name),
            )
          : visited;
      }
      if (ts.isBindingElement(child) && ts.isObjectBindingPattern(original.parent ?? original))
        return isOwn(checker.getTypeAtLocation(original.parent).getProperty(key.text))
          ? factory.updateBindingElement(visited, undefined, name, visited.name, visited.initializer)
          : visited;
      return node.members.includes(child)
        ? factory.replacePropertyName(visited, factory.createIdentifier(name))
        : visited;
    }
    return ts.visitEachChild(node, visit, context);
  }
  const visit = (node) =>
    ts.isClassLike(node)
      ? visitClass(node, ts.getOriginalNode(node))
      : ts.visitEachChild(node, visit, context);
  return (file) => ts.visitEachChild(file, visit, context);
};

/** Writes a generated offset, such as `STATE.center`, as a literal, so that its structure's table can be left out. */
export const inlineLayouts = (checker) => (context) => (file) => {
  const imported = file.statements
    .filter(
      (node) => ts.isImportDeclaration(node) && node.moduleSpecifier.text.endsWith("generated/layouts.js"),
    )
    .flatMap((node) => node.importClause.namedBindings.elements?.map(({ name }) => name.text) ?? []);
  if (imported.length === 0) return file;
  const visit = (node) => {
    if (ts.isPropertyAccessExpression(node) && imported.includes(node.expression.text)) {
      const value = checker.getSymbolAtLocation(node.name)?.valueDeclaration?.initializer;
      if (value && ts.isNumericLiteral(value)) {
        const name = ` ${node.getText(file)} `;
        return ts.addSyntheticTrailingComment(
          factory.createNumericLiteral(value.text),
          ts.SyntaxKind.MultiLineCommentTrivia,
          name,
        );
      }
    }
    return ts.visitEachChild(node, visit, context);
  };
  return ts.visitEachChild(file, visit, context);
};
