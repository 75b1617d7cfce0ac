namespace FirstPassage.Inflation;

/// <summary>
/// Tells whether a tabulated potential is fine enough, by solving again with every second row. Ultra-slow roll magnifies the
/// spline's error a thousandfold, so a table that looks smooth can still move the peak by several per cent.
/// </summary>
internal static class TableCheck
{
    private const int FewestRows = 10, MostModes = 24;

    // The spline's error falls sixteenfold from the thinned table to the whole one, so this stands for about half a per cent.
    private const double Limit = 0.07;

    public static IEnumerable<Diagnostic> Warnings(PowerSpectrum spectrum, IReadOnlyList<double> exits)
    {
        var (background, thinned) = (spectrum.Background, spectrum.Background.Symbols);
        foreach (var (name, value) in background.Symbols.Entries)
        {
            thinned = value is Table { X.Length: >= FewestRows } table ? thinned.With(name, Table.Create(Thin(table.X), Thin(table.Y))) : thinned;
        }

        if (thinned == background.Symbols || exits.Count == 0)
        {
            return [];
        }

        string effect;
        try
        {
            var rough = new PowerSpectrum(background.With(thinned));
            var change = exits.Chunk(1 + (exits.Count / MostModes)).Select(chunk => chunk[0])
                .Select(exit => (Fine: spectrum.At(exit), Rough: rough.At(Math.Min(exit, rough.Background.Efolds)))).Max(power => Math.Abs(Math.Log(power.Rough / power.Fine)));
            if (change <= Limit)
            {
                return [];
            }

            effect = $"the power changes by a factor of up to {Words.Number(Math.Round(Math.Exp(change), 2))}. The error of the whole table is about a tenth of that change, or more if its values are rounded";
        }
        catch (InputException)
        {
            effect = "the field no longer gets through";
        }

        return [new("coarse-table", $"The table may be too coarse: with every second row left out, {effect}. Give more rows around the feature, with all their digits.")];
    }

    private static double[] Thin(double[] column) => [.. column.Where((_, i) => i % 2 == 0 || i == column.Length - 1)];
}
