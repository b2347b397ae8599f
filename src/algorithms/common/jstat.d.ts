declare module 'jstat' {
  const jStat: {
    gammaln(x: number): number;
    normal: { cdf(x: number, mean: number, sd: number): number; inv(p: number, mean: number, sd: number): number };
    chisquare: { cdf(x: number, degrees: number): number; inv(p: number, degrees: number): number };
    gamma: {
      cdf(x: number, shape: number, scale: number): number;
      inv(p: number, shape: number, scale: number): number;
    };
    studentt: { cdf(x: number, degrees: number): number; inv(p: number, degrees: number): number };
  };
  export default jStat;
}
