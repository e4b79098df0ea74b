// What the Angular guide's examples use of packages that the project does not install. The types are narrow enough
// for a wrong use of reactive-nats to show.

declare module '@angular/platform-browser' {
  import type { ApplicationConfig, ApplicationRef, Type } from '@angular/core';
  export function bootstrapApplication(root: Type<unknown>, config?: ApplicationConfig): Promise<ApplicationRef>;
}

declare module '@angular/common' {
  export class DatePipe {}
  export class JsonPipe {}
}

declare module '@angular/router' {
  import type { EnvironmentProviders, Type } from '@angular/core';
  export class Router {
    navigate(commands: string[]): Promise<boolean>;
  }
  export class RouterLink {}
  export class RouterOutlet {}
  export function withComponentInputBinding(): object;
  export function provideRouter(
    routes: { path: string; component: Type<unknown> }[],
    feature: object,
  ): EnvironmentProviders;
}

declare module '@ngrx/store' {
  export function props<Props extends object>(): Props;
  export function createAction<Props>(type: string, props: Props): (props: Props) => Props & { type: string };
}

declare module '@ngrx/effects' {
  import type { Observable } from 'rxjs';
  export function createEffect<Source extends () => Observable<{ type: string }>>(
    source: Source,
    config: { functional: true },
  ): Source;
}

declare module 'vitest' {
  export function it(name: string, test: () => unknown): void;
  export function it(name: string, options: { timeout: number }, test: () => unknown): void;
  export function onTestFinished(cleanUp: () => unknown): void;
  export const expect: {
    <T>(actual: T): { toBe(expected: T): void };
    poll<T>(read: () => T, options?: { timeout: number }): { toBe(expected: Awaited<T>): Promise<void> };
  };
}
