namespace FirstPassage.Inflation;

/// <summary>
/// Tells whether a tabulated potential is fine enough, by solving again with every second row. Ultra-slow roll
/// magnifies the spline's error a thousandfold, so a table that looks smooth can still move the peak by several per
/// cent.
/// </summary>
internal static class TableCheck
{
    // A shorter table has too few rows to thin. A sample of the modes shows the change as well as all would.
    private const int FewestRows = 10, MostModes = 24;

    // The spline's error falls sixteenfold from the thinned table to the whole one, so this stands for about half a per
    // cent.
    private const double Limit = 0.07;

    public static IEnumerable<Diagnostic> Warnings(PowerSpectrum spectrum, IReadOnlyList<double> exits)
    {
        var (background, thinned) = (spectrum.Background, spectrum.Background.Symbols);
        foreach (var (name, value) in background.Symbols.Entries)
        {
            if (value is Table { X.Length: >= FewestRows } table)
            {
                thinned = thinned.With(name, Table.Create(Thin(table.X), Thin(table.Y)));
            }
        }

        if (thinned == background.Symbols || exits.Count == 0)
        {
            return [];
        }

        var effect = "the field no longer gets through";
        if (background.With(thinned) is { } other)
        {
            var rough = new PowerSpectrum(other);
            double Change(double exit) => Math.Log(rough.At(Math.Min(exit, other.Efolds)) / spectrum.At(exit));

            var change = exits.Chunk(1 + (exits.Count / MostModes)).Max(chunk => Math.Abs(Change(chunk[0])));
            if (change <= Limit)
            {
                return [];
            }

            effect = $"the power changes by a factor of up to {Words.Number(Math.Round(Math.Exp(change), 2))}. "
                + "The error of the whole table is about a tenth of that change, or more if its values are rounded";
        }

        return [new(
            "coarse-table",
            $"The table may be too coarse: with every second row left out, {effect}. "
            + "Give more rows around the feature, with all their digits.")];
    }

    private static double[] Thin(double[] column) =>
        [.. column.Where((_, i) => i % 2 == 0 || i == column.Length - 1)];
}
