namespace FirstPassage.Files.Problems;

/// <summary>Reads <c>[process]</c>.</summary>
internal static class ProcessSection
{
    public static readonly string[] Keys = ["variables", "drift", "diffusion", "start", "absorb", "reflect", "calculus"];

    public static Problem Read(Section section, Symbols symbols)
    {
        section.Allow(Keys);
        var calculus = section.Find("calculus") is { } given && !given.Is("itô") && given.Choice("ito", "stratonovich") != "ito" ? Calculus.Stratonovich : Calculus.Ito;
        var (drift, diffusion) = (section.Require("drift", "\"-x\""), section.Require("diffusion", "\"1\""));
        var (start, absorb, reflect) = (section.Require("start", "1"), section.Require("absorb", "0"), section.Find("reflect"));
        var variables = section.Find("variables");
        if (variables is null && drift.IsList && drift.Items.Count > 1)
        {
            throw drift.Error("has several components, but the variables have no names. Add a line such as variables = [\"x\", \"y\"].");
        }

        if (variables is not null || drift.IsList || diffusion.IsList || absorb.Items.Any(IsCondition))
        {
            var names = variables?.Texts() ?? ["x"];
            return Problem.Create(
                names, drift.Formulas(), Matrix(diffusion, names.Length), start.Formulas(), Conditions(absorb), reflect is null ? null : Conditions(reflect), calculus, symbols);

            // One variable may have a name of its own and still give its boundaries as positions.
            string[] Conditions(Setting surfaces) => [.. surfaces.Items.Select(surface =>
                names.Length > 1 || IsCondition(surface) || start.Items.Count != 1 ? surface.Text : $"{names[0]} {Side(surface)} ({surface.Formula()})")];

            string Side(Setting position)
            {
                var from = start.Items[0].Number(symbols);
                var at = Position(position, symbols);
                return at < from || (at == from && position != absorb.Items[0] && Position(absorb.Items[0], symbols) > from) ? "<=" : ">=";
            }
        }

        return absorb.Formulas() is { Length: 1 or 2 } ends
            ? Problem.Create(drift.Formula(), diffusion.Formula(), start.Formula(), ends[0], reflect?.Formula(), ends.ElementAtOrDefault(1), calculus, symbols)
            : throw absorb.Error("needs one position, or two as [lower, upper].");
    }

    private static double Position(Setting position, Symbols symbols) =>
        new Formulas.Evaluator([Formulas.Parser.Parse(position.Formula().ToString(), symbols, [], position.Key.ToLowerInvariant())]).At(0);

    /// <summary>A comparison outside all brackets; one inside may belong to an <c>if</c> in a moving position.</summary>
    public static bool IsCondition(Setting surface)
    {
        var depth = 0;
        return surface.Text.Any(letter => (depth += letter == '(' ? 1 : letter == ')' ? -1 : 0) == 0 && letter is '<' or '>' or '≤' or '≥');
    }

    private static Formula[][] Matrix(Setting diffusion, int rows) => rows == 1 && !diffusion.Items.Any(row => row.IsList) ? [diffusion.Formulas()]
        : diffusion.Items.All(row => row.IsList) ? [.. diffusion.Items.Select(row => row.Formulas())]
        : throw diffusion.Error("is not a matrix. Give a row for each variable and a column for each Wiener process, as in [[1, 0], [0, 1]].");
}
