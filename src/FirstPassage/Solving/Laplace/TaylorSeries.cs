namespace FirstPassage.Solving.Laplace;

/// <summary>A power series in λ to fourth order.</summary>
internal readonly record struct TaylorSeries(double C0, double C1 = 0, double C2 = 0, double C3 = 0, double C4 = 0)
{
    public static implicit operator TaylorSeries(double value) => new(value);

    public static TaylorSeries operator +(TaylorSeries a, TaylorSeries b) =>
        new(a.C0 + b.C0, a.C1 + b.C1, a.C2 + b.C2, a.C3 + b.C3, a.C4 + b.C4);

    public static TaylorSeries operator -(TaylorSeries a, TaylorSeries b) => a + (b * -1);

    public static TaylorSeries operator *(TaylorSeries a, double b) =>
        new(a.C0 * b, a.C1 * b, a.C2 * b, a.C3 * b, a.C4 * b);

    public static TaylorSeries operator *(TaylorSeries a, TaylorSeries b) => new(
        a.C0 * b.C0,
        (a.C0 * b.C1) + (a.C1 * b.C0),
        (a.C0 * b.C2) + (a.C1 * b.C1) + (a.C2 * b.C0),
        (a.C0 * b.C3) + (a.C1 * b.C2) + (a.C2 * b.C1) + (a.C3 * b.C0),
        (a.C0 * b.C4) + (a.C1 * b.C3) + (a.C2 * b.C2) + (a.C3 * b.C1) + (a.C4 * b.C0));

    public static TaylorSeries operator /(TaylorSeries a, TaylorSeries b)
    {
        var r = 1 / b.C0;
        var q0 = a.C0 * r;
        var q1 = (a.C1 - (q0 * b.C1)) * r;
        var q2 = (a.C2 - (q0 * b.C2) - (q1 * b.C1)) * r;
        var q3 = (a.C3 - (q0 * b.C3) - (q1 * b.C2) - (q2 * b.C1)) * r;
        return new(q0, q1, q2, q3, (a.C4 - (q0 * b.C4) - (q1 * b.C3) - (q2 * b.C2) - (q3 * b.C1)) * r);
    }

    public TaylorSeries Log()
    {
        var slope = new TaylorSeries(C1, 2 * C2, 3 * C3, 4 * C4) / this;
        return new(Math.Log(C0), slope.C0, slope.C1 / 2, slope.C2 / 3, slope.C3 / 4);
    }

    public TaylorSeries Exp()
    {
        var e2 = C2 + (C1 * C1 / 2);
        var e3 = C3 + (((2 * C2 * C1) + (C1 * e2)) / 3);
        return new TaylorSeries(1, C1, e2, e3, C4 + (((3 * C3 * C1) + (2 * C2 * e2) + (C1 * e3)) / 4)) * Math.Exp(C0);
    }
}
