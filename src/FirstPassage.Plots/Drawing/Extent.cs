namespace FirstPassage.Plots.Drawing;

/// <summary>The stretch of an axis that some data cover. It is empty when <c>Low</c> is above <c>High</c>.</summary>
internal readonly record struct Extent(double Low, double High)
{
    public static Extent Empty => new(double.PositiveInfinity, double.NegativeInfinity);

    public double Width => High - Low;

    public static Extent Of(IEnumerable<double> values)
    {
        Extent extent = Empty;
        foreach (double value in values)
        {
            extent = extent.With(value);
        }

        return extent;
    }

    public Extent With(double value) =>
        double.IsFinite(value) ? new(Math.Min(Low, value), Math.Max(High, value)) : this;

    public Extent With(Extent other) => With(other.Low).With(other.High);

    public bool Holds(double value) => value >= Low && value <= High;

    /// <summary>Where a value lies, from 0 at the low end to 1 at the high end.</summary>
    public double Share(double value) => (value - Low) / Width;

    /// <summary>This extent, or one around it if it is empty or too narrow to divide.</summary>
    public Extent OrWider()
    {
        if (Low > High)
        {
            return new(0, 1);
        }

        double size = Math.Max(Math.Abs(Low), Math.Abs(High));
        double margin = size < 1e-290 ? 0.5 : 0.05 * size;
        return Width > Math.Max(1e-12 * size, 1e-290) ? this : new(Low - margin, High + margin);
    }

    /// <summary>
    /// The limits of an axis that shows these data: those the user fixed, and otherwise a small margin.
    /// </summary>
    public Extent LimitsOf(Axis axis)
    {
        Extent data = With(axis.Minimum ?? double.NaN).With(axis.Maximum ?? double.NaN);
        data = new Extent(axis.Minimum ?? data.Low, axis.Maximum ?? data.High).OrWider();
        double margin = 0.04 * data.Width;
        return new Extent(axis.Minimum ?? data.Low - margin, axis.Maximum ?? data.High + margin).OrWider();
    }
}
