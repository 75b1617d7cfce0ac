using static System.FormattableString;

namespace FirstPassage.Tests.Solving.Grid;

/// <summary>
/// A problem in two variables, drawn from a seed, whose density is known from problems in one. Two variables u and w
/// are independent, or w only follows u, or they meet a circle. They are then hidden by a change of variables.
/// </summary>
internal sealed class PlaneCase
{
    // The depth in log₁₀ to which densities are compared, and at how many times.
    private const int Depth = -6, Times = 8;

    private readonly Random random;
    private readonly List<string> absorb = [], reflect = [];
    private readonly List<Problem> factors = [];
    private readonly string[] drift = ["0", "0"];
    private readonly string[][] noise = [["0", "0"], ["0", "0"]];
    private readonly double[] start = [0, 0];

    public PlaneCase(int seed)
    {
        random = new(seed);
        var kind = (seed % 5) switch
        {
            0 => $"{Factor(0, random.Next(6))} × {Factor(1, random.Next(4))}",
            1 => $"{Factor(0, random.Next(7))}, {Follower(rankOne: false)}",
            2 => $"{Factor(0, random.Next(7))}, {Follower(rankOne: true)}",
            3 => Circle(),
            _ => seed % 10 == 4 ? $"{Factor(0, 7)} × {Factor(1, 7)}" : $"{Factor(0, random.Next(4))} × {Factor(1, 0)}",
        };
        (Problem, var map) = Disguised(seed % 5 == 3 || seed % 10 == 4 ? random.Next(2) : random.Next(4));
        Name = $"{kind}; {map}";
        var last = seed % 10 == 4 ? 1e3 : 4;
        double[] all = [.. Enumerable.Range(0, 40).Select(k => 0.03 * Math.Pow(last / 0.03, k / 39.0))];
        var known = Exact(all).Where(point => point.Density > Depth).ToArray();
        Truth = [.. Enumerable.Range(0, Times).Select(k => known[k * (known.Length - 1) / (Times - 1)]).Distinct()];
    }

    public string Name { get; }

    public Problem Problem { get; }

    /// <summary>log₁₀ of the density and of the survival.</summary>
    public (double Time, double Density, double Survival)[] Truth { get; }

    private double Draw(double low, double high) => Math.Round(double.Lerp(low, high, random.NextDouble()), 3);

    private string Factor(int i, int family)
    {
        var (a, b, sigma) = (Draw(0.5, 1.5), Draw(0.2, 0.6), Draw(0.5, 1));
        var (name, push, upper, lower, wall) = family switch
        {
            0 => ("drift", Invariant($"{a}"), "1", null, null),
            1 => ("spring", Invariant($"-{a} * #"), "1", null, null),
            2 => ("two exits", Invariant($"{b} - #"), "1", Invariant($"-{a}"), null),
            3 => ("wall", Invariant($"{b}"), "1", null, Invariant($"-{b}")),
            4 => ("forced", Invariant($"-{a} * # + {b} * sin(2 * t)"), "1", null, null),
            5 => ("moving", Invariant($"{b} - #"), Invariant($"1 + {b} * exp(-t)"), null, null),
            6 => ("barrier", Invariant($"{4 * a} * ((# - 1) - (# - 1)^3)"), "1.3", null, null),
            _ => ("free", "0", "1", (string?)null, (string?)null),
        };
        var variable = i == 0 ? "U" : "W";
        (drift[i], noise[i][i]) = (push.Replace("#", variable, StringComparison.Ordinal), Invariant($"{sigma}"));
        absorb.AddRange([$"{variable} >= {upper}", .. lower is null ? [] : new[] { $"{variable} <= {lower}" }]);
        reflect.AddRange(wall is null ? [] : [$"{variable} <= {wall}"]);
        Formula? Optional(string? text) => text is null ? null : (Formula)text;
        factors.Add(Problem.Create(push.Replace('#', 'x'), sigma, 0, upper, Optional(wall), Optional(lower)));
        return name;
    }

    private string Follower(bool rankOne)
    {
        drift[1] = Invariant($"{Draw(0.3, 1)} * U - W");
        var own = rankOne ? "0" : Invariant($"{Draw(0.3, 0.8)} * (1 + tanh(U) / 2)");
        noise[1] = [Invariant($"{Draw(-0.5, 0.5)}"), own];
        return rankOne ? "one noise" : "uneven noise";
    }

    // The radius follows a Bessel process with a spring. A swirl around the centre does not change it.
    private string Circle()
    {
        var (spring, swirl, sigma, moves) = (Draw(0.3, 1), Draw(-1, 1), Draw(0.6, 1), random.Next(2) == 0);
        var radius = moves ? Invariant($"(0.8 + {Draw(0.1, 0.3)} * exp(-t))") : "1";
        (drift[0], drift[1]) = (Invariant($"-{spring} * U - {swirl} * W"), Invariant($"-{spring} * W + {swirl} * U"));
        (noise[0][0], noise[1][1], start[0]) = (Invariant($"{sigma}"), Invariant($"{sigma}"), 2);
        absorb.Add($"U^2 + W^2 <= {radius}^2");
        factors.Add(Problem.Create(Invariant($"{sigma}^2 / (2 * x) - {spring} * x"), sigma, 2, radius));
        return moves ? "shrinking circle" : "circle";
    }

    /// <summary>The new variables x and y give a and b by a linear map, and those give u = g(a, b) and w = b.</summary>
    private (Problem Problem, string Map) Disguised(int kind)
    {
        var (angle, shear, bend) = (Draw(0, 3), kind == 0 ? 0 : Draw(-1, 1), Draw(0.1, 0.4));
        var (sin, cos) = Math.SinCos(angle);
        double[][] map = [[cos + (shear * sin), (shear * cos) - sin], [sin, cos]];
        var (a, b) = (Invariant($"({map[0][0]} * x + {map[0][1]} * y)"), Invariant($"({sin} * x + {cos} * y)"));
        var (name, u, byA, byB) = kind switch
        {
            < 2 => (kind == 0 ? "rotated" : "sheared", a, "1", "0"),
            2 => ("wavy", Invariant($"({a} + {bend} * sin({b}))"), "1", Invariant($"{bend} * cos({b})")),
            _ => ("stretched", $"sinh({a})", $"cosh({a})", "0"),
        };
        string Hidden(string text) =>
            text.Replace("U", u, StringComparison.Ordinal).Replace("W", b, StringComparison.Ordinal);

        // In Stratonovich's reading the chain rule holds. The map has determinant 1.
        Formula Row(int i, string ofU, string ofW)
        {
            var (first, second) = i == 0 ? (map[1][1], -map[0][1]) : (-map[1][0], map[0][0]);
            return Hidden(Invariant($"{first} * (({ofU}) - {byB} * ({ofW})) / {byA} + {second} * ({ofW})"));
        }

        Formula[] NoiseRow(int i) => [Row(i, noise[0][0], noise[1][0]), Row(i, noise[0][1], noise[1][1])];
        var problem = Problem.Create(
            ["x", "y"],
            [Row(0, drift[0], drift[1]), Row(1, drift[0], drift[1])],
            [NoiseRow(0), NoiseRow(1)],
            [map[1][1] * start[0], -map[1][0] * start[0]],
            absorb.ConvertAll(Hidden),
            reflect.ConvertAll(Hidden),
            Calculus.Stratonovich);
        return (problem, name);
    }

    // Hazards add, and survivals multiply.
    private IEnumerable<(double Time, double Density, double Survival)> Exact(double[] times)
    {
        var solved = factors.ConvertAll(factor => Solver.Solve(factor, times, cancellationToken: Token).Points);
        foreach (var points in times.Select((_, k) => solved.ConvertAll(solution => solution[k])))
        {
            if (points.TrueForAll(point => point.Reliable && point.Log10Density + point.Log10Survival is not null))
            {
                var survival = points.Sum(point => point.Log10Survival!.Value);
                var hazard = points.Sum(point => Math.Pow(10, point.Log10Density!.Value - point.Log10Survival!.Value));
                yield return (points[0].Time, survival + Math.Log10(hazard), survival);
            }
        }
    }
}
