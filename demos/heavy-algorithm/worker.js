// The pool's entry. It is needed only because this checkout runs TypeScript without compiling it first.
import { tsImport } from 'tsx/esm/api';

export default (await tsImport('./discord.ts', import.meta.url)).default;
