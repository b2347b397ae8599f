/** Each maker gives a function that takes a value and gives the forecast of the next. */
export const lastValue = () => (value) => value;

/** A mean whose forgetting factor follows the gradient of its squared error. */
export function adaptiveMean(learningRate = 0.001) {
  let [factor, sum, weight, sumSlope, weightSlope] = [1, 0, 0, 0, 0];
  return (value) => {
    const slope = weight > 0 ? (sumSlope - (weightSlope * sum) / weight) / weight : 0;
    const gradient = weight > 0 ? -2 * (value - sum / weight) * slope : 0;
    [sumSlope, weightSlope] = [factor * sumSlope + sum, factor * weightSlope + weight];
    [sum, weight] = [factor * sum + value, factor * weight + 1];
    factor = Math.min(1, Math.max(0.6, factor - learningRate * gradient));
    return sum / weight;
  };
}

/** The mean squared error after the first 1,000 values. */
export function baselineError(make, signals) {
  let [sum, count] = [0, 0];
  for (const signal of signals) {
    const next = make();
    let forecast = 0;
    for (const [index, value] of signal.entries()) {
      if (index >= 1000) [sum, count] = [sum + (value - forecast) ** 2, count + 1];
      forecast = next(value);
    }
  }
  return sum / count;
}
