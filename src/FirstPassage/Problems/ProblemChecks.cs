using FirstPassage.Formulas;

namespace FirstPassage.Problems;

/// <summary>Refuses problems that cannot be run, each with its remedy.</summary>
internal static class ProblemChecks
{
    // These bound the size of a compiled step, which grows as their product.
    public const int MaxDimension = 32, MaxNoises = 64, MaxSurfaces = 64;

    /// <summary>A wall and a start that are written differently may differ by this part, through rounding.</summary>
    public const double OnWall = 1e-12;

    public static void Variables(IReadOnlyList<string> variables, Symbols symbols, string key = "variables")
    {
        if (variables.Count is < 1 or > MaxDimension)
        {
            throw new InputException($"{key} lists {variables.Count} names. Give from 1 to {MaxDimension}.", key);
        }

        var seen = new HashSet<string>();
        foreach (var name in variables)
        {
            Names.Check(name, key);
            if (!seen.Add(Names.Spell(name)))
            {
                throw new InputException($"{key} lists {name} twice. Give each a name of its own.", key);
            }

            if (symbols.Find(name) is not null)
            {
                throw new InputException(
                    $"{name} is both a variable and a parameter or table. Rename one of them.", name);
            }
        }
    }

    public static void Shapes(int dimension, int drifts, int[] diffusionRows, int starts, int absorbers, int walls)
    {
        Count("drift", drifts, "formula");
        Count("start", starts, "value");
        Count("diffusion", diffusionRows.Length, "row");
        if (diffusionRows[0] is < 1 or > MaxNoises || diffusionRows.Any(length => length != diffusionRows[0]))
        {
            throw new InputException(
                $"The rows of diffusion have {string.Join(", ", diffusionRows)} entries. "
                + $"Give every row one entry for each Wiener process, from 1 to {MaxNoises}.",
                "diffusion");
        }

        if (absorbers is < 1 or > MaxSurfaces || walls > MaxSurfaces)
        {
            throw walls > MaxSurfaces
                ? new InputException($"reflect lists {walls} conditions. Give at most {MaxSurfaces}.", "reflect")
                : new InputException($"absorb lists {absorbers} conditions. Give from 1 to {MaxSurfaces}.", "absorb");
        }

        void Count(string key, int count, string item)
        {
            if (count != dimension)
            {
                throw new InputException(
                    $"{key} has {Counted(count, item)} for {Counted(dimension, "variable")}. "
                    + $"Give one {item} for each variable.",
                    key);
            }
        }

        static string Counted(int count, string item) => $"{count} {item}{(count == 1 ? "" : "s")}";
    }

    public static void StartIsInside(ProblemParts parts)
    {
        var where = Problem.Describe(parts.Variables, parts.Start);
        for (var i = 0; i < parts.Absorbers.Length; i++)
        {
            if (!(new Evaluator(parts.Absorbers[i]).At(parts.Start, parts.StartTime) > 0))
            {
                throw new InputException(
                    $"The start, {where}, is outside the region: condition {i + 1} of {parts.AbsorbKey} already holds "
                    + "or is undefined there. Move the start, or turn the inequality round.",
                    "start");
            }
        }

        for (var i = 0; i < parts.Walls.Length; i++)
        {
            var gradient = Derivatives.Gradient(parts.Walls[i], parts.Start.Length);
            var values = new Evaluator([parts.Walls[i], .. gradient]).Evaluate(parts.Start, parts.StartTime);
            var rounding = OnWall * parts.Start.Select((x, k) => Math.Abs(x * values[k + 1])).Sum();
            if (!(values[0] >= -rounding))
            {
                throw new InputException(
                    $"The start, {where}, is outside the region: it lies behind wall {i + 1} of reflect. "
                    + "Move the start, or turn the inequality round.",
                    "start");
            }
        }
    }

    public static void FiniteAtStart(ProblemParts parts)
    {
        Check("drift", parts.Drift);
        Check("diffusion", [.. parts.Diffusion.SelectMany(row => row)]);

        void Check(string key, Expr[] formulas)
        {
            var values = new Evaluator(formulas).Evaluate(parts.Start, parts.StartTime);
            bool Stays(int i) => !double.IsFinite(SingularStart.FirstValue(formulas[i], parts));
            foreach (var value in values.Where((value, i) => !double.IsFinite(value) && Stays(i)))
            {
                var where = $"{Problem.Describe(parts.Variables, parts.Start)} and t = {Words.Number(parts.StartTime)}";
                throw new InputException(
                    $"{key} is {Words.Number(value)} at the start, {where}. "
                    + "Change the formula or the start so that it is finite there.",
                    key);
            }
        }
    }
}
