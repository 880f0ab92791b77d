// https://www.rfc-editor.org/rfc/rfc6570#section-2

export interface Variable {
  name: string;
  explode: boolean;
  maxLength: number | undefined;
}

export interface Expression {
  /** What precedes the first value, and what stands between values. */
  first: string;
  separator: string;
  /** Values are written as `name=value`. */
  named: boolean;
  /** Reserved characters in values are not encoded. */
  reserved: boolean;
  variables: Variable[];
}

export type Part = string | Expression;

const VARIABLE = /^((?:\w|%[\da-f]{2})(?:\.?(?:\w|%[\da-f]{2}))*)(?::([1-9]\d{0,3})|(\*))?$/i;

export function parseTemplate(template: string): Part[] {
  const refuse = (problem: string): never => {
    throw new TypeError(`Invalid URI template ${JSON.stringify(template)}: ${problem}`);
  };
  return template.split(/\{([^{}]*)\}/).flatMap((text, index): Part[] => {
    if (index % 2 === 0) return /[{}]/.test(text) ? refuse("a brace has no partner") : text ? [text] : [];
    const operator = /^[+#./;?&]?/.exec(text)![0];
    const variables = text
      .slice(operator.length)
      .split(",")
      .map((spec) => {
        const [, name, maxLength, explode] = VARIABLE.exec(spec) ?? refuse(`"${spec}" is not a variable`);
        return { name: name!, explode: Boolean(explode), maxLength: maxLength ? Number(maxLength) : undefined };
      });
    const first = operator === "+" ? "" : operator;
    const separator = /[./;]/.test(operator) ? operator : /[?&]/.test(operator) ? "&" : ",";
    return [{ first, separator, named: /[;?&]/.test(operator), reserved: /[+#]/.test(operator), variables }];
  });
}
