namespace FirstPassage.Files.Problems;

/// <summary>Reads <c>[process]</c>.</summary>
internal static class ProcessSection
{
    public static readonly string[] Keys =
        ["variables", "drift", "diffusion", "start", "absorb", "reflect", "calculus"];

    public static Problem Read(Section section, Symbols symbols)
    {
        section.Allow(Keys);
        var isIto = section.Find("calculus") is not { } given || given.Is("itô")
            || given.Choice("ito", "stratonovich") == "ito";
        var calculus = isIto ? Calculus.Ito : Calculus.Stratonovich;
        var (drift, diffusion) = (section.Require("drift", "\"-x\""), section.Require("diffusion", "\"1\""));
        var (start, absorb) = (section.Require("start", "1"), section.Require("absorb", "0"));
        var (variables, reflect) = (section.Find("variables"), section.Find("reflect"));
        if (variables is null && drift.IsList && drift.Items.Count > 1)
        {
            throw drift.Error(
                "has several components, but the variables have no names. "
                + "Add a line such as variables = [\"x\", \"y\"].");
        }

        var names = variables?.Texts() ?? ["x"];
        var laws = StartSetting.Laws(start, names, symbols);
        var isGeneral = variables is not null || drift.IsList || diffusion.IsList || absorb.Items.Any(IsCondition);
        var problem = isGeneral ? General() : OnLine();
        return laws is null ? problem : problem.WithStart(laws);

        Problem OnLine()
        {
            if (absorb.Formulas() is not { Length: 1 or 2 } ends)
            {
                throw absorb.Error("needs one position, or two as [lower, upper].");
            }

            var from = laws is [var law] ? law.Median : start.Formula();
            var (wall, other) = (reflect?.Formula(), ends.ElementAtOrDefault(1));
            return Problem.Create(drift.Formula(), diffusion.Formula(), from, ends[0], wall, other, calculus, symbols);
        }

        Problem General()
        {
            var (drifts, matrix) = (drift.Formulas(), Matrix(diffusion, names.Length));
            var from = laws is null ? start.Formulas() : Array.ConvertAll(laws, law => (Formula)law.Median);
            return Problem.Create(
                names, drifts, matrix, from, Conditions(absorb), Conditions(reflect), calculus, symbols);
        }

        // One variable may have a name of its own and still give its boundaries as positions.
        string[] Conditions(Setting? surfaces) => [.. (surfaces?.Items ?? []).Select(surface =>
            names.Length > 1 || IsCondition(surface) || start.Items.Count != 1
                ? surface.Text
                : $"{names[0]} {Inequality(surface)} ({surface.Formula()})")];

        // A wall at the start itself faces the absorber.
        string Inequality(Setting position)
        {
            var (from, at) = (laws?[0].Median ?? start.Items[0].Number(symbols), Position(position, symbols));
            var facesUp = at == from && position != absorb.Items[0] && Position(absorb.Items[0], symbols) > from;
            return at < from || facesUp ? "<=" : ">=";
        }
    }

    /// <summary>
    /// A comparison outside all brackets; one inside may belong to an <c>if</c> in a moving position.
    /// </summary>
    public static bool IsCondition(Setting surface)
    {
        var depth = 0;
        foreach (var letter in surface.Text)
        {
            depth += letter == '(' ? 1 : letter == ')' ? -1 : 0;
            if (depth == 0 && letter is '<' or '>' or '≤' or '≥')
            {
                return true;
            }
        }

        return false;
    }

    private static double Position(Setting position, Symbols symbols)
    {
        var (text, key) = (position.Formula().ToString(), position.Key.ToLowerInvariant());
        return new Formulas.Evaluator(Formulas.Parser.Parse(text, symbols, [], key)).At(0);
    }

    private static Formula[][] Matrix(Setting diffusion, int rows) =>
        rows == 1 && !diffusion.Items.Any(row => row.IsList) ? [diffusion.Formulas()]
        : diffusion.Items.All(row => row.IsList) ? [.. diffusion.Items.Select(row => row.Formulas())]
        : throw diffusion.Error(
            "is not a matrix. Give a row for each variable and a column for each Wiener process, "
            + "as in [[1, 0], [0, 1]].");
}
