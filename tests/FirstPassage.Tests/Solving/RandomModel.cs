using static System.FormattableString;

namespace FirstPassage.Tests.Solving;

/// <summary>A one-dimensional problem drawn from a seed: its drift, noise, boundaries, scales and offset.</summary>
internal sealed record RandomModel(
    string Kind,
    string Drift,
    string Diffusion,
    string Start,
    string Absorb,
    string? Reflect,
    string? AlsoAbsorb,
    Calculus Calculus,
    int? Exit)
{
    public Problem Problem =>
        Problem.Create(Drift, Diffusion, Start, Absorb, Optional(Reflect), Optional(AlsoAbsorb), Calculus);

    /// <summary>The problem file that reproduces it.</summary>
    public string Toml => $"# {Kind}\n[process]\ndrift = \"{Drift}\"\ndiffusion = \"{Diffusion}\"\n"
        + $"start = \"{Start}\"\n"
        + (AlsoAbsorb is null ? $"absorb = \"{Absorb}\"\n" : $"absorb = [\"{Absorb}\", \"{AlsoAbsorb}\"]\n")
        + (Reflect is null ? "" : $"reflect = \"{Reflect}\"\n")
        + (Calculus == Calculus.Ito ? "" : "calculus = \"stratonovich\"\n")
        + (Exit is null ? "" : Invariant($"[run]\nexit = {Exit}\n"));

    /// <summary>
    /// The model is built on X, which starts at 1 and is absorbed at 0, and on a time T.
    /// Both are then scaled, and X is shifted and mirrored.
    /// </summary>
    public static RandomModel Draw(int seed, bool timeDependence)
    {
        var random = new Random(unchecked((seed * 1_000_003) ^ (seed * seed * 7919)));
        double Between(double low, double high) => Math.Round(low + ((high - low) * random.NextDouble()), 2);
        T Pick<T>(params T[] items) => items[random.Next(items.Length)];
        string Bump() => Invariant($"exp(-((X - {Between(0.2, 1.4)}) / {Between(0.03, 0.3)})^2)");

        var (driftKind, drift) = Pick(
            ("constant", Invariant($"{Between(-2, 0.3)}")),
            ("linear", Invariant($"-{Between(0.3, 3)} * (X - {Between(-0.5, 0.8)})")),
            ("cubic", Invariant($"-{Between(0.1, 1)} - {Between(0.2, 2)} * X^3")),
            ("well", Invariant($"-{Between(1, 4)} * (X - 0.2) * (X - {Between(0.5, 0.9)}) * (X - {Between(1, 1.6)})")),
            ("washboard", Invariant($"-1 + {Between(0.3, 1.4)} * sin({Between(2, 9)} * X)")),
            ("fading", Invariant($"-{Between(0.5, 3)} / (X + {Between(0.3, 1)})")),
            ("bump", Invariant($"-1 + {Between(0.5, 1.3)} * {Bump()}")),
            ("kink", Invariant($"-{Between(0.1, 1)} - abs(X - {Between(0.2, 1.3)})")),
            ("jump", Invariant($"if(X < {Between(0.2, 1.3)}, -{Between(0.2, 3)}, -{Between(0.2, 3)})")));
        var hasBarrier = driftKind is "well" or "washboard" or "bump" or "linear";
        double Weak() => hasBarrier ? 0.2 : Math.Round(Between(1, 9) / Pick(100, 1000), 5);
        var strength = Pick(Between(0.6, 2), Between(0.25, 0.6), Between(0.25, 1), Weak());
        var (noiseKind, noise) = Pick(
            ("even", "1"),
            ("even", "1"),
            ("growing", Invariant($"(X + {Between(0.1, 1)})")),
            ("root", Invariant($"sqrt(X + {Between(0.05, 1)})")),
            ("wavy", Invariant($"(1 + {Between(0.2, 0.7)} * cos({Between(1, 6)} * X))")),
            ("vanishing-behind", Invariant($"sqrt({Between(1.6, 3)} - X)")),
            ("vanishing-ahead", "sqrt(X)"));
        var open = ("open", 0.0);
        var (endKind, far) = noiseKind == "vanishing-behind"
            ? open
            : Pick(open, open, ("wall", 1.0), ("wall", Between(1.05, 3)), ("exit", Between(1.2, 2.5)));
        var (timeKind, force, pulse, motion) = !timeDependence || random.Next(3) > 0 ? ("steady", "", "", "0") : Pick(
            ("driven", Invariant($" + {Between(0.2, 0.8)} * sin({Between(1, 5)} * T)"), "", "0"),
            ("ramp", Invariant($" - {Between(0.1, 1)} * T"), "", "0"),
            ("breathing", "", Invariant($" * (1 + {Between(0.2, 0.6)} * sin({Between(1, 4)} * T))"), "0"),
            ("moving", "", "", Invariant($"{Between(0.1, 0.4)} * T^2 / (1 + T^2)")));

        var (length, time, offset) = random.Next(3) > 0
            ? (1.0, 1.0, 0.0)
            : (Pick(1e-12, 1e-3, 1e9), Pick(1e-9, 1, 1e7), Pick(0, 0, 30, -1e4));
        length *= Pick(1, 1, -1);
        string Scaled(string formula, double factor) => Invariant($"{factor} * ({formula})")
            .Replace("X", length == 1 ? "x" : Invariant($"(x / {length} - {offset})"), StringComparison.Ordinal)
            .Replace("T", time == 1 ? "t" : Invariant($"(t / {time})"), StringComparison.Ordinal);
        string Place(object at) => Scaled(Invariant($"{offset} + {at}"), length);

        var calculus = noiseKind != "even" && random.Next(4) == 0 ? Calculus.Stratonovich : Calculus.Ito;
        int? exit = endKind == "exit" && strength > 0.2 ? Pick<int?>(null, 0, 1) : null;
        var scaled = Math.Abs(length) == 1 ? "" : "/scaled";
        return new(
            Invariant($"{driftKind}/{noiseKind}:{strength}/{endKind}/{timeKind}{scaled}"),
            Scaled(drift + force, length / time),
            Scaled(Invariant($"{strength} * {noise}{pulse}"), Math.Abs(length) / Math.Sqrt(time)),
            Place(1),
            Place(motion),
            endKind == "wall" ? Place(far) : null,
            endKind == "exit" ? Place(far) : null,
            calculus,
            exit);
    }

    private static Formula? Optional(string? text) => text is null ? null : (Formula)text;
}
