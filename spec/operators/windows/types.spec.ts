import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import ts from 'typescript';

describe('the types of windows', () => {
  it('follow from the options, with figures by name', () => {
    const file = fileURLToPath(new URL('typed-windows.ts', import.meta.url));
    const options = {
      strict: true,
      skipLibCheck: true,
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.NodeNext,
      types: [],
    };
    const program = ts.createProgram([file], options);
    const faults = program.getSemanticDiagnostics(program.getSourceFile(file));
    expect(ts.formatDiagnostics(faults, ts.createCompilerHost(options))).to.equal('');
  }).timeout(120_000);
});
