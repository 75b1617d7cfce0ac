using System.Text.Json.Nodes;
using FirstPassage.Formulas;
using FirstPassage.Problems;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;

namespace FirstPassage.Cli.Python;

/// <summary>
/// Euler steps mirrored at the wall, for PyFPT's count of reflections. The count is a property of that scheme:
/// a continuous path that touches a wall does so infinitely often, so the sampler has no such number.
/// </summary>
internal static class CountedWalk
{
    public static JsonNode Run(Message request, CancellationToken cancellation)
    {
        var given = PythonRequest.Read(request);
        var file = given.OpenProblem();
        var (problem, options) = (file.Problem, given.Options(file.Options, file.Symbols));
        var noise = problem.Diffusion[0][0];
        var shift = options.Bias.FormulaList is [var bias]
            ? Parser.Parse(bias, file.Symbols, problem.Variables, "bias") / noise
            : options.Bias.AmplitudeList![0];
        var coefficients = new Evaluator(problem.Drift[0], noise, shift);
        var absorber = new Evaluator(problem.Absorbers[0]);
        var wall = new Evaluator(problem.Walls is [var only] ? only : 1);
        var inward = Math.Sign(absorber.At(problem.Start[0] + 1) - absorber.At(problem.Start[0]));
        var dt = options.TimeStep ?? throw new InputException("Counting reflections needs a fixed time step.");
        var random = new Xoshiro256StarStar(options.Seed?.GetHashCode() ?? RandomSeed.Robust(), threadSafe: false);
        var paths = checked((int)options.Paths!.Value);
        double[] times = new double[paths], logWeights = new double[paths], reflections = new double[paths];
        var at = new double[3];
        for (var path = 0; path < paths; path++)
        {
            double x = problem.Start[0], t = 0;
            for (var crossed = false; !crossed && !(t >= options.Horizon); t += dt)
            {
                cancellation.ThrowIfCancellationRequested();
                coefficients.Evaluate([x], t, at);
                var kick = Normal.Sample(random, 0, Math.Sqrt(dt));
                var next = x + (at[0] * dt) + (at[1] * (kick + (at[2] * dt)));
                logWeights[path] -= at[2] * (kick + (at[2] * dt / 2));
                if (!double.IsFinite(next))
                {
                    var place = $"x = {Words.Number(x)}, t = {Words.Number(t)}";
                    throw new InputException(
                        $"The drift, the diffusion or the bias is not finite at {place}.",
                        innerException: new UndefinedValueException([x], t));
                }

                if (wall.At(next) is < 0 and var depth)
                {
                    next += 2 * inward * depth;
                    reflections[path]++;
                }

                var crossingChance = Math.Exp(-2 * absorber.At(x) * absorber.At(next) / (at[1] * at[1] * dt));
                crossed = random.NextDouble() < crossingChance;
                x = next;
            }

            times[path] = Math.Min(t, options.Horizon ?? t);
        }

        return new JsonObject
        {
            ["times"] = Message.Of(times),
            ["log_weights"] = Message.Of(logWeights),
            ["reflections"] = Message.Of(reflections),
        };
    }
}
