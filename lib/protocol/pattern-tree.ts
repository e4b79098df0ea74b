/** Values by subject pattern, in a tree of tokens, so that finding overlaps does not visit every pattern. */
export class PatternTree<T> {
  #children: Map<string, PatternTree<T>> | undefined;
  #values: T[] = [];

  add(tokens: string[], value: T, depth = 0): void {
    if (depth === tokens.length) {
      this.#values.push(value);
      return;
    }
    const children = (this.#children ??= new Map());
    if (!children.has(tokens[depth])) children.set(tokens[depth], new PatternTree());
    children.get(tokens[depth]).add(tokens, value, depth + 1);
  }

  /** Returns whether this branch is left empty. */
  delete(tokens: string[], value: T, depth = 0): boolean {
    if (depth === tokens.length) this.#values = this.#values.filter((other) => other !== value);
    else if (this.#children?.get(tokens[depth])?.delete(tokens, value, depth + 1)) this.#children.delete(tokens[depth]);
    return !this.#values.length && !this.#children?.size;
  }

  /**
   * Whether `test` holds for a value whose pattern shares a subject with `tokens`.
   * Unless these are a pattern too, `*` and `>` among them are plain text.
   */
  overlaps(tokens: string[], test: (value: T) => boolean, isPattern = true, depth = 0): boolean {
    if (depth === tokens.length) return this.#values.some(test);
    const children = this.#children;
    if (!children) return false;
    const token = tokens[depth];
    const rest = children.get('>');
    if (rest && rest.#values.some(test)) return true;
    if (isPattern && token === '>') {
      return [...children.values()].some(
        (child) => child.#values.some(test) || child.overlaps(tokens, test, isPattern, depth),
      );
    }
    const next = isPattern && token === '*' ? [...children.values()] : [children.get(token), children.get('*')];
    return next.some((child) => child?.overlaps(tokens, test, isPattern, depth + 1));
  }
}
