/** Whether a server's `version`, such as `2.10.4-RC.1`, is at least this one. An unknown version is not. */
export function atLeast(version: string | undefined, major: number, minor: number, patch = 0): boolean {
  const [hasMajor, hasMinor, hasPatch = 0] = (version ?? '').split('.').map((part) => parseInt(part, 10));
  if (hasMajor !== major) return hasMajor > major;
  if (hasMinor !== minor) return hasMinor > minor;
  return hasPatch >= patch;
}
