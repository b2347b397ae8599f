/** Prints one check. A miss makes the script fail. */
export function report(passed: boolean, line: string): void {
  console.log(`${passed ? 'pass' : 'MISS'}  ${line}`);
  if (!passed) process.exitCode = 1;
}
