import { Node, SyntaxKind } from "ts-morph";
import type { Source } from "../source.js";
import { removing } from "../syntax/edits.js";
import { referencesTo } from "../syntax/nodes.js";

/** Removes the declarations that only removed code used, if making them has no effect. Unused ones fail some builds. */
export function removeOrphans(source: Source): void {
  if (source.orphans.size === 0) return;
  const { tree } = source;
  const candidates = [
    ...tree.getDescendantsOfKind(SyntaxKind.VariableDeclaration).filter((one) => isInert(one.getInitializer())),
    ...tree.getClasses().filter((one) => /EventStore$/.test(one.getName() ?? "")),
    ...tree.getDescendantsOfKind(SyntaxKind.ImportSpecifier).filter((one) => !one.getAliasNode()),
  ];
  for (const declaration of candidates) {
    const name = declaration.getNameNode()!;
    if (!source.orphans.has(name.getText()) || referencesTo(name).length > 0) continue;
    if (Node.isImportSpecifier(declaration)) {
      const whole = declaration.getImportDeclaration();
      // The SDK's imports are rebuilt later, and any other may be there for its effects.
      if (!/^(node:)?crypto$|^uuid$|^zod$|EventStore/i.test(whole.getModuleSpecifierValue())) continue;
      const isLast = whole.getNamedImports().length === 1 && !whole.getDefaultImport();
      source.drop(declaration, removing(isLast ? whole : declaration));
    } else if (!declaration.isExported()) {
      source.drop(declaration, removing(declaration));
    }
  }
}

function isInert(initializer: Node | undefined): boolean {
  return (
    /mcp-session-id|sessionId\b|^new \w*EventStore\(\)$|^z\.object\(|^[\d_ *]+$/i.test(initializer?.getText() ?? "") &&
    !/\bawait\b/.test(initializer!.getText())
  );
}
